rule modules:
    input:
        prepared,
        CHECKED,
        overlaps,
        network_receipts,
        plan.files("modules"),
    output:
        layout.table("modules"),
        layout.modules,
        layout.tree,
        receipt=plan.receipt("modules"),
    log:
        layout.log("modules"),
    conda:
        ENVIRONMENT
    threads: threads_of("modules")
    resources:
        mem_mb=memory_of("modules"),
        runtime=runtime_of("modules"),
    params:
        settings=settings("modules"),
    message:
        "Finding modules"
    shell:
        STEP


rule describe:
    input:
        prepared,
        layout.modules,
        plan.receipt("modules"),
        CHECKED,
        plan.files("describe"),
    output:
        [layout.table(name) for name in DESCRIBE_TABLES],
        receipt=plan.receipt("describe"),
    log:
        layout.log("describe"),
    conda:
        ENVIRONMENT
    threads: threads_of("describe")
    resources:
        mem_mb=memory_of("describe"),
        runtime=runtime_of("describe"),
    params:
        settings=settings("describe"),
    message:
        "Describing modules: hubs, traits and gene sets"
    shell:
        STEP
