"""Learning actions from labelled intervals, and scoring that on stretches left out."""

import logging
from collections.abc import Collection, Iterator, Sequence

import numpy as np
import polars as pl
from scipy.optimize import minimize_scalar
from sklearn.linear_model import LogisticRegression

from fishtrack.actions import examples as labelled
from fishtrack.actions.examples import Examples, Lesson
from fishtrack.actions.model import NOTHING, SCORES, ActionModel, Repertoire, is_background, soften
from fishtrack.actions.subjects import CONTRASTS, Subjects
from fishtrack.core.arrays import Bools, Floats, Ints
from fishtrack.core.courses import TICKS_PER_S
from fishtrack.core.ensemble import Ensemble
from fishtrack.core.errors import FishtrackError
from fishtrack.core.scales import assume_shared_scales
from fishtrack.core.tracks import Tracks

log = logging.getLogger(__name__)

_UNLABELLED = ("auto", "nothing", "unknown")
_FOLDS, _FOLD_MARGIN_S = 5, 1.0
_FULL_SAY_EXAMPLES, _LEAST_TO_CALIBRATE = 8, 3
_LEAST_ACTOR_RIGHT = 0.65
_MOST_ACTIONS = 100


def learn_actions(
    recordings: Sequence[tuple[Tracks, pl.DataFrame]],
    *,
    unlabelled: str = "auto",
    pair_actions: Collection[str] = (),
) -> ActionModel:
    """Learn from one or more recordings, each given as its tracks and its labels.

    Args:
        recordings: labels have `action`, `start_s`, `end_s`, and perhaps `id` and `other_id`.
        unlabelled: what the time between labels is: `nothing` of interest, or `unknown`. With
            `auto` it is unknown if some labels are `normal`, `none`, `other` or the like.
        pair_actions: these are done to the nearest fish, where a label names only the actor.

    Raises:
        FishtrackError: if the labels miss the tracks, or give nothing to tell apart.

    Examples:
        A fish that stops for one second in every three:

        >>> from fishtrack.actions import find_actions
        >>> x = np.cumsum(np.arange(900) % 90 < 60) * 4.0
        >>> tracks = Tracks.from_array(np.c_[x, 0 * x][:, None], fps=30, body_length=40)
        >>> labels = pl.DataFrame({"action": "stop", "start_s": [2, 5, 8], "end_s": [3, 6, 9]})
        >>> len(find_actions(tracks, learn_actions([(tracks, labels)])))
        10
    """
    if unlabelled not in _UNLABELLED:
        raise FishtrackError(f"Unlabelled time is one of {', '.join(_UNLABELLED)}.")
    scaled = assume_shared_scales([tracks for tracks, _ in recordings], "The tracks")
    lessons: list[Lesson] = []
    for tracks, (_, table) in zip(scaled, recordings, strict=True):
        labels = labelled.read_labels(table, sum(len(each.labels) for each in lessons))
        lessons.append(Lesson(Subjects.from_tracks(tracks), labels))
    names = {label.action for lesson in lessons for label in lesson.labels}
    if absent := set(pair_actions) - names:
        raise FishtrackError(f"No label is {min(absent)!r}, which was named as a pair's action.")
    if len(names) > _MOST_ACTIONS:
        raise FishtrackError(f"The labels name {len(names)} actions; the limit is {_MOST_ACTIONS}.")
    paired = labelled.find_pair_actions(lessons) | set(pair_actions)
    for cast, labels in lessons:
        labels[:] = [labelled.name_partner(e, cast) if e.action in paired else e for e in labels]
    background = set(filter(is_background, names))
    if unlabelled == "nothing" or (unlabelled == "auto" and not background):
        background.add(NOTHING)

    repertoires, scores, used = [], [], set()
    for of_pairs, actions in (False, names - paired), (True, paired):
        examples, reach = labelled.collect_examples(lessons, actions | background, of_pairs)
        if examples is not None:
            repertoire, table = _learn(examples, of_pairs, reach)
            repertoires.append(repertoire)
            scores.append(table)
            used |= set(examples.labels.tolist())
    _account_for_labels(lessons, used, unlabelled == "auto")
    first, pace = scaled[0], float(np.mean([lesson.cast.measure_pace() for lesson in lessons]))
    assert first.fps
    assert first.body_length
    table = pl.concat(scores)
    return ActionModel(tuple(repertoires), table, first.fps, first.body_length, first.units, pace)


def _account_for_labels(lessons: Sequence[Lesson], used: set[int], is_assumed: bool) -> None:
    if not used:
        raise FishtrackError(
            "No label of an action falls where its fish are tracked; check the times, the frame "
            "rate and the ids."
        )
    labels = [label for lesson in lessons for label in lesson.labels]
    if lost := [label.action for label in labels if label.number not in used]:
        message = "%d of %d labels (%s) fall where their fish are not tracked, and are left out."
        log.warning(message, len(lost), len(labels), ", ".join(sorted(set(lost))))
    if is_assumed and -1 in used:
        log.warning(
            "The time between the labels is taken to hold none of the actions. If you did not "
            "label every bout there, label some intervals as normal."
        )


def _learn(examples: Examples, of_pairs: bool, reach: float) -> tuple[Repertoire, pl.DataFrame]:
    actions, classes = np.unique(examples.actions, return_inverse=True)
    if len(actions) < 2:
        raise FishtrackError(
            f"There is nothing to tell {str(actions[0])!r} from; label another action, or some "
            "intervals as normal."
        )
    guesses, odds = _predict_left_out(examples, actions)
    is_scored = guesses.sum(axis=1) > 0
    is_guessed = np.eye(len(actions), dtype=bool)[guesses.argmax(axis=1)] & is_scored[:, None]
    slopes, rows = np.zeros((len(actions), CONTRASTS)), []
    usual_s = np.full(len(actions), 1 / TICKS_PER_S)  # so that doing nothing is cheap to start
    for index, action in enumerate(actions.tolist()):
        if action == NOTHING:
            continue
        is_own = classes == index
        own = examples.select(is_own)
        numbers = np.unique(own.labels, return_inverse=True)[1]
        durations, votes = np.bincount(numbers, own.seconds), np.bincount(numbers, odds[is_own])
        actor_right = float((votes[votes != 0] > 0).mean()) if votes.any() else None
        if (actor_right or 0) >= _LEAST_ACTOR_RIGHT and not is_background(action):
            slopes[index] = _fit_actor(own)
        usual_s[index] = np.median(durations)
        scores = _score(is_own & is_scored, is_guessed[:, index], examples.seconds)
        rows.append((action, 1 + of_pairs, len(durations), durations.sum(), *scores, actor_right))
    table = pl.DataFrame(rows, SCORES, orient="row").with_columns(pl.col(pl.Float64).round(3))
    weights = _weigh(examples)
    # An action of one or two examples is missed for want of them, and not from overconfidence.
    rare = table.filter(pl.col("examples") < _LEAST_TO_CALIBRATE)["action"].to_list()
    is_fair = is_scored & ~np.isin(examples.actions, rare)
    temperature = _calibrate(guesses[is_fair], classes[is_fair], weights[is_fair])
    ensemble = Ensemble.fit(examples.figures, classes, weights)
    names = tuple(actions.tolist())
    return Repertoire(of_pairs, names, ensemble, temperature, usual_s, slopes, reach), table


def _weigh(examples: Examples) -> Floats:
    """Actions count alike, but for the very rare, and a long label only somewhat more than a brief
    one. Unlabelled time counts for more, the more there is of it."""
    numbers = np.unique(examples.labels, return_inverse=True)[1]
    weights = examples.seconds / np.sqrt(np.bincount(numbers, examples.seconds))[numbers]
    actions, classes = np.unique(examples.actions, return_inverse=True)
    counts = np.array([len(set(numbers[classes == each])) for each in range(len(actions))])
    says = np.minimum(counts / _FULL_SAY_EXAMPLES, 1)
    if actions[0] == NOTHING and len(actions) > 1:
        seconds = np.bincount(classes, examples.seconds)
        says[0] = says[1:].mean() * np.sqrt(max(seconds[0] / seconds[1:].mean(), 1))
    return weights * (says / np.bincount(classes, weights))[classes]


def _list_folds(examples: Examples) -> Iterator[tuple[Bools, Bools]]:
    """The rows to learn from and those left out, which are a fifth of the labels, consecutive."""
    numbers, places = np.unique(examples.labels, return_inverse=True)
    onsets = np.full(len(numbers), np.inf)
    np.minimum.at(onsets, places, examples.times)
    ordered = np.sort(onsets[numbers >= 0])
    edges = np.unique(ordered[np.arange(1, _FOLDS) * len(ordered) // _FOLDS])
    times = examples.times
    folds = np.searchsorted(edges, np.where(examples.labels < 0, times, onsets[places]), "right")
    for fold in np.unique(folds):
        left = folds == fold
        first, last = times[left].min() - _FOLD_MARGIN_S, times[left].max() + _FOLD_MARGIN_S
        yield (times < first) | (times > last), left


def _predict_left_out(examples: Examples, actions: np.ndarray) -> tuple[Floats, Floats]:
    """(n, k) probabilities and (n,) log odds of the true actor; 0 where nothing could be learnt."""
    guesses, odds = np.zeros((len(examples.times), len(actions))), np.zeros(len(examples.times))
    for is_kept, is_left in _list_folds(examples):
        kept = examples.select(is_kept)
        known, classes = np.unique(kept.actions, return_inverse=True)
        if len(known) < 2:
            continue
        ensemble = Ensemble.fit(kept.figures, classes, _weigh(kept))
        cells = np.ix_(is_left, np.isin(actions, known))
        guesses[cells] = ensemble.predict(examples.figures[is_left])
        for action in known:
            rows = is_left & (examples.actions == action)
            odds[rows] = examples.contrasts[rows] @ _fit_actor(kept.select(kept.actions == action))
    return guesses, odds


def _fit_actor(examples: Examples) -> Floats:
    """Slopes with no intercept, so that exchanging the two fish exchanges the answer."""
    directed = examples.select(np.abs(examples.contrasts).sum(axis=1) > 0)
    if not (count := len(directed.times)):
        return np.zeros(CONTRASTS)
    weights = _weigh(directed)
    weights *= len(set(directed.labels)) / weights.sum() / 2
    both_ways = np.r_[directed.contrasts, -directed.contrasts]
    line = LogisticRegression(fit_intercept=False)
    return line.fit(both_ways, np.repeat([1, 0], count), np.tile(weights, 2)).coef_[0]


def _score(is_true: Bools, is_guessed: Bools, seconds: Floats) -> tuple[float | None, ...]:
    """Precision, recall and F1, by time."""
    true, guessed, hit = (
        seconds[each].sum() for each in (is_true, is_guessed, is_true & is_guessed)
    )
    if not true:
        return None, None, None
    return hit / guessed if guessed else 0.0, hit / true, 2 * hit / (true + guessed)


def _calibrate(guesses: Floats, classes: Ints, weights: Floats) -> float:
    def measure_loss(temperature: float) -> float:
        given = soften(guesses, temperature)[np.arange(len(classes)), classes]
        return -(weights * np.log(given + 0.01)).sum()

    return float(minimize_scalar(measure_loss, bounds=(1, 4)).x) if len(classes) else 1.0
