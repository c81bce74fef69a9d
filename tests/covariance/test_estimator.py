from itertools import product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.sparse import csr_array
from scipy.stats import multivariate_normal
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.utils.estimator_checks import parametrize_with_checks

from lcsm import LCSM, InputError, LCSMWarning
from tests.covariance import literal

ROWS = literal.module_rows(30, 8, seed=0)


# Several checks use two columns, for which A² is a multiple of I.
@pytest.mark.filterwarnings("ignore::lcsm.LCSMWarning")
@parametrize_with_checks([LCSM(), LCSM.published()])
def test_scikit_learn_conventions(estimator, check):
    check(estimator)


def test_score_is_the_gaussian_log_likelihood():
    fit = LCSM().fit(ROWS[:20])
    density = multivariate_normal(ROWS[:20].mean(axis=0), fit.covariance_)
    assert fit.score(ROWS[20:]) == pytest.approx(density.logpdf(ROWS[20:]).mean())
    assert_allclose(fit.get_precision() @ fit.covariance_, np.eye(8), atol=1e-10)


def test_an_indefinite_estimate_has_no_likelihood():
    rows = literal.module_rows(6, 30, seed=0)
    fit = LCSM.published(positive_definite="none").fit(rows)
    assert fit.min_eigenvalue_ < 0
    assert fit.score(rows) == -np.inf


def test_grid_search_rejects_a_model_without_covariance():
    search = GridSearchCV(LCSM(order=0), {"remainder": ["none", "pairs"]}, cv=3).fit(ROWS)
    assert search.best_params_ == {"remainder": "pairs"}


def test_every_combination_of_options_gives_consistent_parts():
    kinds = [("pairs", "remainder"), *product(("orthonormal", "none"), ("remainder", "all"))]
    for (remainder, penalize), select, repair in product(kinds, ("cv", "aic", "bic", 2.0), ("clip", "shift", "none")):
        options = {
            "remainder": remainder,
            "penalize": penalize,
            "select": select,
            "positive_definite": repair,
        }
        fit = LCSM(order="auto", cv=2, **options).fit(ROWS)
        assert len(fit.coef_) == fit.order_ + 1
        assert fit.min_eigenvalue_ == pytest.approx(np.linalg.eigvalsh(fit.covariance_)[0])
        assert fit.min_eigenvalue_ > 0 or repair == "none"
        assert np.linalg.eigvalsh(fit.covariance_ - fit.network_ - fit.remainder_)[0] > -1e-12


@pytest.mark.parametrize("select", ["cv", "bic"])
@pytest.mark.parametrize("order", [0, 1, 2])
def test_automatic_order_finds_the_true_one(select, order):
    ring = np.roll(np.eye(12), 1, axis=0) + np.roll(np.eye(12), -1, axis=0)
    truth = np.eye(12) + 0.4 * (order > 0) * ring + (order > 1) * ring @ ring
    rows = np.random.default_rng(1).multivariate_normal(np.zeros(12), truth, 1000)
    assert LCSM(adjacency=ring, order="auto", remainder="none", select=select).fit(rows).order_ == order


def test_an_adjacency_function_sees_only_training_rows_with_subjects_together():
    seen, subjects = [], np.arange(30) // 3

    def adjacency(rows):
        seen.append(np.isin(ROWS[:, 0], rows[:, 0]))
        return literal.adjacency_of(rows)

    for cv in (5, GroupKFold(5)):
        seen.clear()
        LCSM(adjacency=adjacency, cv=cv).fit(ROWS, groups=subjects)
        assert sorted(mask.sum() for mask in seen) == [24] * 5 + [30]
        assert all(set(subjects[mask]).isdisjoint(subjects[~mask]) for mask in seen)


def test_a_given_adjacency_keeps_its_signs_and_loses_its_diagonal():
    adjacency = literal.adjacency_of(ROWS)
    assert_allclose(LCSM(adjacency=adjacency + np.eye(8)).fit(ROWS).coef_, LCSM(signs=False).fit(ROWS).coef_)


def test_any_bases_and_matrix_responses():
    random = np.random.default_rng(0)
    bases = np.array([np.eye(6), *(m + m.T for m in random.normal(size=(2, 6, 6)))])
    noise = random.normal(0, 0.01, (40, 6, 6))
    responses = np.tensordot([20, 2, -1], bases, 1) + noise + noise.transpose(0, 2, 1)
    for model in (LCSM(), LCSM.published(select="bic")):
        fit = model.set_params(order=0, bases=[bases[1], csr_array(bases[2])]).fit_matrices(responses)
        assert fit.terms_ == ["I", "B1", "B2"]
        assert_allclose(fit.coef_ / np.linalg.norm(bases, axis=(1, 2)), [20, 2, -1], atol=0.01)


@pytest.mark.parametrize("model", [LCSM(select=2.0, positive_definite="shift"), LCSM.published()])
def test_outer_products_as_matrices_give_the_fit_of_the_rows(model):
    expected = model.fit(ROWS).covariance_
    assert_allclose(model.fit_matrices(literal.outer_products(ROWS)).covariance_, expected, atol=1e-10)


def test_dependent_bases_are_dropped_with_a_warning():
    block = np.kron(np.eye(2), np.ones((4, 4)))
    with pytest.warns(LCSMWarning, match="'A', 'A2', 'again'"):
        fit = LCSM(adjacency=np.zeros((8, 8)), bases={"block": block, "again": block - np.eye(8)}).fit(ROWS)
    assert fit.terms_ == ["I", "block"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"order": -1}, "order"),
        ({"order": True}, "order"),
        ({"remainder": "pair"}, "'pairs'"),
        ({"select": float("nan")}, "select"),
        ({"penalize": "all"}, "does not go with"),
        ({"signs": "no"}, "signs"),
        ({"floor": 0}, "floor"),
        ({"power": 0}, "power"),
        ({"n_factors": 1.5}, "n_factors"),
        ({"random_state": -1}, "random_state"),
        ({"cv": 1}, "2 or more folds"),
        ({"cv": [([0], [1])]}, "too few"),
        ({"adjacency": np.ones((3, 3))}, "shape"),
        ({"adjacency": np.tri(8)}, "not symmetric"),
        ({"adjacency": np.full((8, 8), np.nan)}, "missing"),
        ({"bases": {"A2": np.ones((8, 8))}}, "Rename"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        LCSM(**options).fit(ROWS)


def test_a_labelled_matrix_is_matched_by_gene():
    frame = pd.DataFrame(ROWS, columns=list("abcdefgh"))
    shuffled = frame.iloc[:, ::-1].corr()
    for adjacency in (shuffled, lambda rows: shuffled):
        assert_allclose(LCSM(adjacency=adjacency).fit(frame).coef_, LCSM(adjacency=frame.corr()).fit(frame).coef_)
    with pytest.raises(InputError, match="lacks the genes 'h'"):
        LCSM(adjacency=shuffled.rename(columns={"h": "x"})).fit(frame)


def test_bad_data_are_named():
    with pytest.raises(InputError, match="No gene varies"):
        LCSM().fit(np.full((10, 3), 0.1))
    with pytest.raises(InputError, match="n x d x d"):
        LCSM().fit_matrices(ROWS)


def test_random_state_is_taken_as_scikit_learn_takes_it():
    def criterion(random_state):
        return LCSM(random_state=random_state).fit(ROWS).path_["criterion"].tolist()

    shared = np.random.RandomState(1)
    assert criterion(np.random.RandomState(1)) == criterion(shared) != criterion(shared)
    assert len({tuple(criterion(None)) for _ in range(3)}) > 1
