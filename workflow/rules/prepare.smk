if plan.config["expression"] == demo["expression"]:

    rule demo_data:
        output:
            input_files(resolve(demo)),
        log:
            layout.log("demo_data"),
        localrule: True
        conda:
            ENVIRONMENT
        params:
            folder=subpath(output[0], parent=True),
        message:
            "Generating the demo's data"
        shell:
            DEMO_DATA


checkpoint prepare:
    input:
        plan.files("prepare"),
    output:
        # The receipt must come first: while a checkpoint is incomplete, Snakemake asks only for its first output.
        receipt=plan.receipt("prepare"),
        study=directory(layout.study),
        shape=layout.shape,
    log:
        layout.log("prepare"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory_of("prepare"),
        runtime=runtime_of("prepare"),
    params:
        settings=settings("prepare"),
    message:
        "Reading and preprocessing"
    shell:
        STEP


rule check:
    input:
        prepared,
        plan.files("check"),
    output:
        layout.table("samples"),
        receipt=plan.receipt("check"),
    log:
        layout.log("check"),
    conda:
        ENVIRONMENT
    threads: threads_of("check")
    resources:
        mem_mb=memory_of("check"),
        runtime=runtime_of("check"),
    params:
        settings=settings("check"),
    message:
        "Checking the settings and the samples"
    shell:
        STEP
