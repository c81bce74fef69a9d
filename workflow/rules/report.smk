rule collect:
    input:
        prepared,
        analysis_receipts,
        batches("fit"),
        batches("compare"),
        layout.modules,
        layout.powers,
        [layout.table(name) for name in TABLES if name not in COLLECTED_TABLES],
        plan.files("collect"),
    output:
        [
            (
                report(layout.table(name), caption=f"../report/{name}.rst", category="Tables")
                if name in ("coefficients", "fits", "tests", "pairs")
                else layout.table(name)
            )
            for name in COLLECTED_TABLES
        ],
        directory(layout.cytoscape),
        layout.analysis,
        receipt=plan.receipt("collect"),
    log:
        layout.log("collect"),
    conda:
        ENVIRONMENT
    threads: threads_of("collect")
    resources:
        mem_mb=memory_of("collect"),
        runtime=runtime_of("collect"),
    params:
        settings=settings("collect"),
    message:
        "Writing the tables"
    shell:
        STEP


rule figures:
    input:
        prepared,
        layout.analysis,
        layout.tree,
        batches("fit"),
        plan.receipt("collect"),
    output:
        report(
            directory(layout.figures),
            patterns=["{figure,[^/]+}.png", "modules/{module}_{figure,[a-z]+}.png"],
            caption="../report/figure.rst",
            category="Figures",
        ),
        receipt=plan.receipt("figures"),
    log:
        layout.log("figures"),
    conda:
        ENVIRONMENT
    threads: threads_of("figures")
    resources:
        mem_mb=memory_of("figures"),
        runtime=runtime_of("figures"),
    params:
        settings=settings("figures"),
        captions=lambda wildcards: CAPTIONS,
    message:
        "Drawing figures"
    shell:
        STEP


rule write_report:
    input:
        prepared,
        layout.analysis,
        layout.figures,
        plan.receipt("figures"),
    output:
        report(layout.report, caption="../report/report.rst", category="Report"),
        receipt=plan.receipt("report"),
    log:
        layout.log("report"),
    conda:
        ENVIRONMENT
    threads: threads_of("report")
    resources:
        mem_mb=memory_of("report"),
        runtime=runtime_of("report"),
    params:
        settings=settings("report"),
    message:
        "Writing the report"
    shell:
        STEP
