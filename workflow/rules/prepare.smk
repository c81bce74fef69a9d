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
            "{LAUNCH:q} -m lcsm.steps.demo_data {params.folder:q} 2> {log:q}"


checkpoint prepare:
    input:
        plan.files("prepare"),
    output:
        study=directory(layout.study),
        shape=layout.shape,
        receipt=plan.receipt("prepare"),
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
