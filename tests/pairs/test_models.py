import numpy as np
import polars as pl
import pytest
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import pdist, squareform
from sklearn.model_selection import GridSearchCV

from fishtrack import FishtrackError
from fishtrack.pairs import (
    Encoder,
    ExemplarClassifier,
    GradedClassifier,
    InteractionClusterer,
    Nwsa,
    compute_purity,
)
from fishtrack.pairs.hybrid_cut import cut_hybrid
from fishtrack.pairs.protocols import score_by_folds, score_by_splits
from fishtrack.pairs.tree_cut import cut_tree
from fishtrack.pipeline.config import build, load_config

KINDS = np.array(
    [
        [[-1, 0, 0, 0], [1, 0, 0, 0]],
        [[-1, 1, 1, 1], [-1, 1, 1, 1]],
        [[-1, -1, 0, 0], [1, 1, -1, -1]],
    ]
)


def make_examples(each=12):
    random, labels = np.random.default_rng(0), np.repeat(np.arange(3), each)
    clean = [np.repeat(KINDS[label], random.integers(15, 20, 2), axis=0) for label in labels]
    return [np.where(random.random(s.shape) < 0.05, 0, s) for s in clean], labels


def test_the_exemplar_is_the_member_nearest_to_the_rest():
    sequences = [np.repeat([[-1, 0], [1, 0]], [n, 10 - n], axis=0) for n in (0, 4, 5, 6, 10)]
    model = ExemplarClassifier(Nwsa("B")).fit(sequences, ["turn"] * 5)
    assert model.exemplar_indices_.tolist() == [2]


def test_the_classifier_works_in_scikit_learn_and_in_the_papers_protocols():
    sequences, labels = make_examples()
    search = GridSearchCV(ExemplarClassifier(Nwsa()), {"metric__gap_penalty": [0, 1]}, cv=3)
    assert search.fit(sequences, labels).best_params_ == {"metric__gap_penalty": 1}
    assert score_by_folds(ExemplarClassifier(), sequences, labels) == 1
    assert score_by_splits(ExemplarClassifier(), sequences, np.arange(36) % 3) < 0.6


@pytest.mark.parametrize("method", ["single", "average", "complete"])
def test_the_clusterer_finds_the_kinds(method):
    sequences, labels = make_examples()
    clusters = InteractionClusterer(linkage=method).fit_predict(sequences)
    assert (clusters.max(), compute_purity(labels, clusters)) == (3, 1)


def test_which_fish_is_first_splits_a_cluster_unless_ignored():
    sequences, _ = make_examples()
    sequences = sequences + [states[:, [1, 0, 3, 2]] for states in sequences]
    counts = [
        InteractionClusterer(Nwsa(ignore_order=ignore)).fit_predict(sequences).max()
        for ignore in (False, True)
    ]
    assert counts == [5, 3]


@pytest.mark.parametrize("count", [1, 2, 30])
def test_few_or_equal_sequences_are_one_cluster(count):
    assert InteractionClusterer().fit_predict([KINDS[0]] * count).tolist() == [1] * count


@pytest.mark.parametrize("kind", [ExemplarClassifier, InteractionClusterer])
def test_a_saved_model_predicts_the_same(tmp_path, kind):
    sequences, labels = make_examples()
    model, path = kind(Nwsa(gap_penalty=None)).fit(sequences, labels), tmp_path / "model.json"
    model.save(path)
    np.testing.assert_equal(kind.load(path).find_nearest(sequences), model.find_nearest(sequences))
    text = path.read_text()
    for damaged, cause in (
        (text[:200], "damaged"),
        (text.replace('version": 1', 'version": 9'), "newer"),
        ("[]", "not a"),
    ):
        path.write_text(damaged)
        with pytest.raises(FishtrackError, match=cause):
            kind.load(path)


def test_purity_counts_each_clusters_commonest_class():
    assert compute_purity(list("aaabbc"), [1, 1, 2, 2, 2, 2]) == pytest.approx(4 / 6)


def test_python_and_the_command_line_have_the_same_defaults():
    config = load_config("analysis").pairs
    assert build(config.encoder) == Encoder()
    for name, kind in (
        ("metric", Nwsa),
        ("classifier", GradedClassifier),
        ("clusterer", InteractionClusterer),
    ):
        assert build(config[name]).get_params() == kind().get_params()


def test_dynamic_tree_cut_gives_rs_partitions(shared_data):
    folder = shared_data / "reference/dynamic-tree-cut"
    cases = pl.read_csv(folder / "expected_labels.csv")
    assert len(cases) == 288
    for (data, method), rows in cases.group_by("data", "linkage"):
        distances = pdist(np.loadtxt(folder / f"{data}.csv", delimiter=","))
        tree = linkage(distances, method)
        for *_, variant, size, split, pam, text in rows.rows():
            if variant == "hybrid":
                ours = cut_hybrid(tree, squareform(distances), size, split, assign_strays=pam)
            else:
                ours = cut_tree(tree, size, deep_split=split)
            theirs = np.array(text.split(), int)
            assert len(set(zip(ours, theirs, strict=True))) == len(set(ours)) == len(set(theirs))
            np.testing.assert_array_equal(ours == 0, theirs == 0)
