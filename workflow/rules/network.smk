POWER = Step("power", analysis, after=PREPARE, reads=[*CORRELATION, *DETECTING, "network.power"])
TILE = Step("tile", analysis, after=POWER, reads=[*CORRELATION])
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


rule tile:
    """Calls lcsm.pipeline.detect.group_tile, for a network whose adjacency does not fit in the memory granted."""
    input:
        prepared,
        checked(),
        made_by(POWER),
    output:
        temp(outdir.tile("{index}")),
        receipt=TILE.receipt("{index}"),
    log:
        outdir.log("tile-{index}"),
    conda:
        ENVIRONMENT
    threads: threads_of("tile")
    resources:
        mem_mb=memory_of("tile"),
        runtime=runtime_of("tile"),
    params:
        settings=settings(TILE),
    message:
        STAGES["tile"] + ": {wildcards.index}"
    shell:
        adapter("run_tile")


rule network:
    """Calls lcsm.pipeline.detect.group_network for one group, or joins its tiles, and streams the overlap to disk."""
    input:
        prepared,
        checked(),
        made_by(POWER),
        tiles,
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
