rule fit:
    input:
        prepared,
        layout.modules,
        plan.receipt("modules"),
        CHECKED,
        layout.powers,
        plan.files("fit"),
    output:
        directory(layout.batch("fit", "{index}")),
        receipt=plan.receipt("fit", "{index}"),
    log:
        layout.log("fit-{index}"),
    conda:
        ENVIRONMENT
    threads: threads_of("fit")
    resources:
        mem_mb=memory_of("fit"),
        runtime=runtime_of("fit"),
    params:
        settings=settings("fit"),
    message:
        "Fitting covariances, batch {wildcards.index}"
    shell:
        STEP


rule compare:
    input:
        prepared,
        layout.modules,
        plan.receipt("modules"),
        CHECKED,
        layout.powers,
        plan.files("compare"),
    output:
        directory(layout.batch("compare", "{index}")),
        receipt=plan.receipt("compare", "{index}"),
    log:
        layout.log("compare-{index}"),
    conda:
        ENVIRONMENT
    threads: threads_of("compare")
    resources:
        mem_mb=memory_of("compare"),
        runtime=runtime_of("compare"),
    params:
        settings=settings("compare"),
    message:
        "Comparing groups, batch {wildcards.index}"
    shell:
        STEP
