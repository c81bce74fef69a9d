# Types and defaults. config/README.md explains each key.
$schema: "https://json-schema.org/draft/2020-12/schema"
type: object
additionalProperties: false
required: [expression]
properties:
  expression:
    type: [string, object]
    minLength: 1
    minProperties: 1
    additionalProperties: &text {type: string, minLength: 1}
  samples: &optional_text {type: [string, "null"], minLength: 1, default: null}
  group_by: *optional_text
  groups: {type: [array, "null"], items: *text, minItems: 1, uniqueItems: true, default: null}
  outdir: {type: string, minLength: 1, default: results}
  title: *optional_text
  seed: {type: integer, minimum: 0, maximum: 4294967295, default: 0}
  input:
    type: object
    additionalProperties: false
    default: {}
    properties:
      genes_in: {type: [string, "null"], enum: [rows, columns, null]}
      gene_column: {type: [string, "null"]}
      sample_column: {type: [string, "null"]}
      annotation_columns: {type: [array, "null"], items: {type: string}}
      layer: {type: [string, "null"]}
      sheet: {type: [string, "null"]}
      decimal: {type: [string, "null"], enum: [".", ",", null]}
  preprocess:
    type: object
    additionalProperties: false
    default: {}
    properties:
      values: {type: string, enum: [auto, counts, linear, log], default: auto}
      min_count: {type: number, minimum: 0, default: 10}
      drop_low_cv: {type: number, minimum: 0, exclusiveMaximum: 1, default: 0.25}
      cv: {type: string, enum: [linear, literal], default: linear}
      max_genes: {type: [integer, "null"], minimum: 3, default: null}
      exclude_samples: {type: array, items: *text, default: []}
      adjust_for: &texts {type: array, items: *text, uniqueItems: true, default: []}
  network:
    type: object
    additionalProperties: false
    default: {}
    properties:
      power:
        description: auto, a number from 1 to 50, or such a number for each group
        type: [number, string, object]
        pattern: ^auto$
        minimum: 1
        maximum: 50
        additionalProperties: {type: number, minimum: 1, maximum: 50}
        default: auto
      type: {type: string, enum: [unsigned, signed, signed_hybrid], default: unsigned}
      correlation: {type: string, enum: [pearson, bicor, spearman], default: pearson}
      calibration: {type: string, enum: [exact, wgcna, none], default: exact}
      consensus_quantile: {type: number, minimum: 0, maximum: 1, default: 0}
  modules:
    type: object
    additionalProperties: false
    default: {}
    properties:
      min_size: {type: integer, minimum: 3, default: 30}
      deep_split: {type: integer, minimum: 0, maximum: 4, default: 2}
      cut_height: {type: number, exclusiveMinimum: 0, maximum: 1, default: 0.995}
      merge_height: {type: number, minimum: 0, maximum: 1, default: 0.25}
      min_kme: {type: number, minimum: 0, maximum: 1, default: 0}
      pam_respects_dendrogram: {type: boolean, default: false}
      detect_in: *optional_text
      file: *optional_text
      preservation: {type: boolean, default: false}
  covariance:
    type: object
    additionalProperties: false
    default: {}
    properties:
      preset: {type: string, enum: [default, published], default: default}
      # These six take their defaults from the preset.
      order:
        description: auto or a whole number from 0 to 8
        type: [integer, string]
        pattern: ^auto$
        minimum: 0
        maximum: 8
      remainder: {type: string, enum: [pairs, orthonormal, none]}
      select:
        description: cv, aic, bic or a number of 0 or more
        type: [number, string]
        pattern: ^(cv|aic|bic)$
        minimum: 0
      penalize: {type: string, enum: [remainder, all]}
      positive_definite: {type: string, enum: [clip, shift, none]}
      signs: {type: boolean}
      prior_networks: {type: object, additionalProperties: *text, default: {}}
      shared_annotations: *texts
      unknown_annotations: {type: array, items: *text, default: ["0", "NA"]}
  compare:
    type: object
    additionalProperties: false
    default: {}
    properties:
      permutations: {type: integer, minimum: 1, maximum: 1000000, default: 1999}
      pair_by: *optional_text
  traits: *texts
  gene_sets: *texts
