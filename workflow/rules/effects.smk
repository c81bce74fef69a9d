EFFECTS = Step("effects", analysis, after=MODULES, reads=[*DESIGN, *MODEL, "compare.errors", "traits"])


rule effects:
    """Calls lcsm.pipeline.effects.estimate_effects."""
    input:
        prepared,
        checked(),
        made_by(MODULES),
        EFFECTS.files,
    output:
        value=EFFECTS.value(),
        receipt=EFFECTS.receipt(),
    log:
        outdir.log("effects"),
    priority: 1
    conda:
        ENVIRONMENT
    threads: threads_of("effects")
    resources:
        mem_mb=memory_of("effects"),
        runtime=runtime_of("effects"),
    params:
        settings=settings(EFFECTS),
    message:
        STAGES["effects"]
    shell:
        adapter("run_effects")
