POWER = Step("power", analysis, after=PREPARE, reads=[*CORRELATION, *DETECTING, "network.power"])
NETWORK = Step("network", analysis, after=POWER, reads=[*CORRELATION, "network.calibration"])


rule power:
    """Calls lcsm.pipeline.detect.settle_powers."""
    input:
        prepared,
        checked(),
    output:
        value=POWER.value(),
        receipt=POWER.receipt(),
    log:
        outdir.log("power"),
    conda:
        ENVIRONMENT
    threads: threads_of("power")
    resources:
        mem_mb=memory_of("power"),
        runtime=runtime_of("power"),
    params:
        settings=settings(POWER),
    message:
        STAGES["power"]
    shell:
        adapter("run_power")


rule network:
    """Calls lcsm.pipeline.detect.group_network for one group, and streams the overlap to disk."""
    input:
        prepared,
        checked(),
        made_by(POWER),
    output:
        outdir.overlap("{index}") if analysis.network.keep else temp(outdir.overlap("{index}")),
        value=NETWORK.value("{index}"),
        receipt=NETWORK.receipt("{index}"),
    log:
        outdir.log("network-{index}"),
    conda:
        ENVIRONMENT
    threads: threads_of("network")
    resources:
        mem_mb=memory_of("network"),
        runtime=runtime_of("network"),
    params:
        settings=settings(NETWORK),
    message:
        STAGES["network"] + ": {wildcards.index}"
    shell:
        adapter("run_network")
