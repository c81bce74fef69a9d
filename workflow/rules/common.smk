import json
import os
import sys
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

# In a checkout the package beside the workflow is used, whether or not one is installed.
CHECKOUT = Path(str(workflow.current_basedir)).resolve().parents[1]
IN_CHECKOUT = (CHECKOUT / "lcsm" / "steps").is_dir()
if IN_CHECKOUT:
    sys.path.insert(0, str(CHECKOUT))

from lcsm import InputError, bundle
from lcsm.config import read_config, resolve, restore_labels
from lcsm.io.store.outdir import COLLECTED_TABLES, DESCRIBE_TABLES, TABLES
from lcsm.report.captions import CAPTIONS
from lcsm.workflow import guards, resources as needs
from lcsm.workflow.closing import closing_words
from lcsm.workflow.plan import Plan, input_files


@contextmanager
def plain_errors():
    try:
        yield
    except InputError as error:
        sys.exit(f"Error: {error}")


with plain_errors():
    demo = read_config(bundle.DEMO_CONFIG)
    given = restore_labels(config, map(Path, workflow.configfiles)) if config else demo
    plan = Plan(resolve(given, ", ".join(map(os.path.relpath, workflow.configfiles)) or "config"))
    layout = plan.layout
    if workflow.is_main_process:
        guards.check_paths(plan)
        guards.drop_outdated_receipts(layout)

USE_CONDA = any(method.name == "CONDA" for method in workflow.deployment_settings.deployment_method)
# These go through the environment, because a path in a rule's command or params would rerun it when it moves.
os.environ.update(
    LCSM_PYTHON="python" if USE_CONDA and IN_CHECKOUT else sys.executable,
    LCSM_PATH=str(CHECKOUT) if IN_CHECKOUT else os.getenv("PYTHONPATH", ""),
)
PYTHON = 'PYTHONPATH="$LCSM_PATH" "$LCSM_PYTHON" -P'
STEP = (
    f"{PYTHON} -m lcsm.steps --receipt={{output.receipt:q}} --log={{log:q}} --threads {{threads}} "
    "--settings {params.settings:q} --inputs {input:q}"
)
DEMO_DATA = f"{PYTHON} -m lcsm.steps.demo_data {{params.folder:q}} 2> {{log:q}}"
ENVIRONMENT = "../../envs/environment.yaml"

# Heavy jobs wait for the check, but do not run again just because it did.
CHECKED = ancient(layout.table("samples"))


wildcard_constraints:
    index=r"\d+",


def start_run():
    with plain_errors():
        guards.lock(layout)
    layout.error.unlink(missing_ok=True)
    if workflow.local_exec:
        granted = workflow.resource_settings.resources.get("mem_mb").value
        os.environ[needs.MEMORY_VARIABLE] = str(int(granted or needs.machine_memory_mb()))


def settings(step):
    # A function, because Snakemake would look for wildcards in a plain string.
    return lambda wildcards: plan.argument(step)


def shape():
    return needs.Shape(**json.loads(layout.shape.read_bytes()))


def awaited_shape():
    checkpoints.prepare.get()
    return shape()


def prepared(wildcards):
    output = checkpoints.prepare.get().output
    return [output.study, output.shape, output.receipt]


def network_indices():
    options = plan.config["modules"]
    return range(0 if options["file"] else 1 if options["detect_in"] else len(awaited_shape().group_sizes))


def overlaps(wildcards):
    return [layout.overlap(index) for index in network_indices()]


def network_receipts(wildcards):
    return [plan.receipt("network", index) for index in network_indices()]


def batches(stage):
    return lambda wildcards: [layout.batch(stage, index) for index in range(awaited_shape().batches)]


def analysis_receipts(wildcards):
    single = [plan.receipt(step) for step in ("prepare", "check", "power", "modules", "describe")]
    indices = range(awaited_shape().batches)
    return single + [plan.receipt(stage, index) for stage in ("fit", "compare") for index in indices]


def all_receipts(wildcards):
    last = [plan.receipt(step) for step in ("collect", "figures", "report")]
    return analysis_receipts(wildcards) + last


def module_sizes(wildcards=None):
    """Of one batch, or of all. Snakemake asks again when the job is ready, and by then they are known."""
    modules = json.loads(layout.modules.read_bytes()) if layout.modules.exists() else {}
    sizes = [len(genes) for genes in modules.values()]
    if wildcards is None:
        return sizes
    return [sizes[i] for i in needs.split_into_batches(sizes, shape().batches)[int(wildcards.index)]]


def need(step, wildcards):
    # Before the data are read, a dry run shows this guess for every job. Snakemake asks again afterwards.
    if step == "prepare" or not (plan.receipt("prepare").exists() and layout.shape.exists()):
        files = [name for name in plan.files("prepare") if os.path.exists(name)]
        return needs.reading_need(sum(map(os.path.getsize, files)))
    if step in ("fit", "compare"):
        return needs.batch_need(step, shape(), module_sizes(wildcards), plan.config)
    return needs.step_need(step, shape(), module_sizes(), plan.config)


def threads_of(step):
    # Slurm queues a job for ever if no node has its threads. This machine is the best guess at a node.
    return lambda wildcards: min(need(step, wildcards).threads, os.cpu_count() or 1)


def memory_of(step):
    return lambda wildcards: need(step, wildcards).mem_mb


def runtime_of(step):
    return lambda wildcards: need(step, wildcards).runtime
