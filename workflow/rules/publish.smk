# The other rules write only under work/. A publishing job puts their results before the user, all at once.


rule publish:
    """Puts the staged results in place."""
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
    ("workbook", outdir.workbook, COLLECT),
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
