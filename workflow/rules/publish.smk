# The other rules write only under work/. A publishing job puts their results before the user, all at once.
EARLY_TABLES = {
    "samples": CHECK,
    "soft_power": POWER,
    "modules": MODULES,
    **dict.fromkeys(["genes", "eigengenes", "membership", "hubs", "traits", "enrichment", "preservation"], DESCRIBE),
    **dict.fromkeys(["effects", "terms", "module_levels", "gene_effects"], EFFECTS),
}
EARLY = {step.name: step for step in EARLY_TABLES.values()}
ANALYSIS = [*map(staged.table, TABLES), staged.cytoscape, staged.analysis, outdir.findings, COLLECT.receipt()]
WHOLE = [*ANALYSIS, staged.figures, FIGURES.receipt(), staged.report, REPORT.receipt()]
PUBLISH = Step("publish", analysis, reads=EVERYTHING)


def publishing(step):
    return Step(f"publish-{step.name}", analysis, reads=EVERYTHING)


def published(path, step):
    """A target may stop a run early, unless that would cost the folder results that it has."""
    engage()
    if supervisor.has(outdir.report):
        step = REPORT
    elif supervisor.has(outdir.analysis) and step is not REPORT:
        step = COLLECT
    return supervisor.want(publishing(step), path)


def everything(wildcards):
    engage()
    supervisor.will_have(outdir.report)
    return [*map(outdir.table, TABLES), outdir.cytoscape, outdir.analysis, outdir.figures, outdir.report]


def up_to(wildcards):
    """An early step's value, and those before it, for their warnings."""
    step, steps = EARLY[wildcards.step], [CHECK]
    while step not in (None, PREPARE, CHECK):
        steps[1:1] = [step] * (step is not NETWORK)
        step = step.after
    return [path for step in steps for path in made_by(step)]


rule publish:
    """Calls lcsm.io.store.publish.publishing."""
    input:
        prepared,
        lambda wildcards: WHOLE if wildcards.step == REPORT.name else ANALYSIS,
    output:
        outdir.closing("publish-{step}"),
        receipt=PUBLISH.receipt("{step}"),
    log:
        outdir.log("publish-{step}"),
    wildcard_constraints:
        step=f"{COLLECT.name}|{REPORT.name}",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        settings=settings(PUBLISH),
    message:
        STAGES["publish"]
    shell:
        adapter("publish_staged", "publishers")


rule publish_early:
    """The same for the tables of one early step."""
    input:
        prepared,
        up_to,
    output:
        outdir.closing("publish-{step}"),
        receipt=PUBLISH.receipt("{step}"),
    log:
        outdir.log("publish-{step}"),
    wildcard_constraints:
        step="|".join(EARLY),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        settings=settings(PUBLISH),
    message:
        STAGES["publish"]
    shell:
        adapter("publish_tables", "publishers")


# These make the results targets. They have no command, so Snakemake does not remove their outputs beforehand.
rule table:
    input:
        lambda wildcards: published(outdir.table(wildcards.table), EARLY_TABLES.get(wildcards.table, COLLECT)),
    output:
        outdir.table("{table}"),
    wildcard_constraints:
        table="|".join(TABLES),


for rule_name, path, step in [
    ("cytoscape", outdir.cytoscape, COLLECT),
    ("analysis", outdir.analysis, COLLECT),
    ("figure_folder", outdir.figures, REPORT),
    ("report_page", outdir.report, REPORT),
]:

    rule:
        name:
            rule_name
        input:
            lambda wildcards, path=path, step=step: published(path, step),
        output:
            path if path.suffix else directory(path),
