rule power:
    input:
        prepared,
    output:
        layout.table("soft_power"),
        layout.powers,
        receipt=plan.receipt("power"),
    log:
        layout.log("power"),
    conda:
        ENVIRONMENT
    threads: threads_of("power")
    resources:
        mem_mb=memory_of("power"),
        runtime=runtime_of("power"),
    params:
        settings=settings("power"),
    message:
        "Trying soft powers"
    shell:
        STEP


rule network:
    input:
        prepared,
        CHECKED,
        layout.powers,
        plan.receipt("power"),
    output:
        temp(layout.overlap("{index}")),
        receipt=plan.receipt("network", "{index}"),
    log:
        layout.log("network-{index}"),
    conda:
        ENVIRONMENT
    threads: threads_of("network")
    resources:
        mem_mb=memory_of("network"),
        runtime=runtime_of("network"),
    params:
        settings=settings("network"),
    message:
        "Building network {wildcards.index}"
    shell:
        STEP
