# What each of the user's targets needs.
EARLY_TABLES = {
    "samples": CHECK,
    "soft_power": POWER,
    "modules": MODULES,
    **dict.fromkeys(
        ["eigengenes", "membership", "hubs", "traits", "enrichment", "preservation", "replication"], DESCRIBE
    ),
    **dict.fromkeys(["effects", "terms", "module_levels", "gene_effects"], EFFECTS),
}
EARLY = {step.name: step for step in EARLY_TABLES.values()}
ANALYSIS = [
    *map(staged.table, TABLES),
    staged.cytoscape,
    staged.analysis,
    staged.workbook,
    outdir.findings,
    COLLECT.receipt(),
    EXPORT.receipt(),
]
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
    return [
        *map(outdir.table, TABLES),
        outdir.cytoscape,
        outdir.analysis,
        outdir.workbook,
        outdir.figures,
        outdir.report,
    ]


def up_to(wildcards):
    """An early step's value, and those before it, for their warnings."""
    step, steps = EARLY[wildcards.step], [CHECK]
    while step not in (None, PREPARE, CHECK):
        steps[1:1] = [step] * (step is not NETWORK)
        step = step.after
    return [path for step in steps for path in made_by(step)]
