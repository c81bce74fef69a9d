import re

import yaml

from lcsm.commands.init import draft_config
from lcsm.data.journal import Journal
from tests.factory import read_files
from tests.io.tables import counts, save, sheet


def draft(folder, listed):
    samples = None if listed is None else save(folder / "s.csv", listed.to_csv(index=False))
    return draft_config(save(folder / "a: #b.csv", counts().to_csv()), samples)


def run(config):
    settings = {key: value for key, value in yaml.safe_load(config).items() if key != "outdir"}
    return read_files(journal=Journal(), **settings)


def test_without_a_sheet(tmp_path):
    config = draft(tmp_path, None)
    assert run(config).group_sizes == {"all": 10}
    assert "values: counts" in config


def test_proposals_are_valid_once_uncommented(tmp_path):
    listed = sheet().assign(batch=[*"11111", *"22222"], subject=[*"1122334455"], group=["no", "010"] * 5)
    config = draft(tmp_path, listed[["batch", "sample", "subject", "age", "group"]])
    assert run(config).group_sizes == {"010": 5, "no": 5}
    assert '# group_by: "batch"' in config
    full = yaml.safe_load(re.sub(r"^# (?=groups:|traits:|compare:|preprocess:|  )", "", config, flags=re.M))
    assert (full["groups"], full["traits"]) == (["010", "no"], ["age"])
    assert (full["compare"]["pair_by"], full["preprocess"]["adjust_for"]) == ("subject", ["batch"])


def test_awkward_labels_and_a_group_too_small(tmp_path):
    labels = ['a: "b"\n#c'] * 4 + ["😀\u2028x"] * 4 + ["rare"] * 2
    study = run(draft(tmp_path, sheet().assign(group=labels)))
    assert study.group_sizes == {labels[0]: 4, labels[4]: 4}
