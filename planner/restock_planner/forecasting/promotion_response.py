"""A regression of each promotion's lift on its discount, kind and length, for one SKU or for the whole catalogue.

The lift is a factor on demand, and its logarithm is linear in the terms. A SKU starts from the catalogue's terms, and
the catalogue from a guess, so each moves only as far as its own promotions bear out.
"""

from collections import Counter
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from restock_planner.common.arrays import Floats, Ints
from restock_planner.model.promotions import Promotion, PromotionResponse

DEPTH = 2  # its place among the terms
DEEPEST = 0.6  # a deeper discount sells no more
USUAL_DAYS = 7.0
LOWEST, HIGHEST = 0.2, 30.0  # learnt lifts
MOST_KINDS = 20
# How far the terms may lie from where they start. The last is for each kind.
CATALOGUE_SDS, SKU_SDS = (0.6, 1.0, 1.5, 0.3, 0.6), (0.2, 0.5, 1.2, 0.1, 0.25)
SPREAD_WORTH = 4.0  # promotions
ALIKE = 0.2  # the correlation between one SKU's promotions, which so count for less in the catalogue
FADING_SD, DIP_SD = 0.3, 0.25
SIZE_SD = 0.4  # how far the term for depth may change with each unit of `size_of`
ROUNDS = 5


class Lifts(NamedTuple):
    """What past promotions sold. Each array has one entry for each."""

    lift: Floats
    dose: Floats  # the sales that a lift of 2 would have added
    usual: Floats  # the sales expected of its periods without it
    dispersion: Floats
    error: Floats  # the relative variance of `usual`
    weight: Floats
    share: Floats  # its part in the estimate of the base rate, against which all the SKU's lifts were measured
    assumed: Floats  # the logarithm of the lift that this estimate took for granted, the same for all

    def measurable(self, features: Floats) -> Floats:
        """The part of one SKU's features that its lifts show. Where it is always promoted, only their differences."""
        return features - self.share @ features

    def noise(self, expected: Floats) -> Floats:
        """The relative variance with which a lift of this size is measured."""
        sold = np.maximum(self.usual + (expected - 1) * self.dose, 0.1 * self.usual) + 1e-9
        return (self.dispersion * sold + self.error * sold**2) / (expected * self.dose + 1e-9) ** 2


@dataclass(frozen=True)
class Evidence:
    """What one SKU's promotions add to the catalogue's response. Each pair is a sum of products and one of squares."""

    campaigns: list[Promotion]
    days: Ints
    lifts: Lifts
    spread: tuple[float, float]
    fading: tuple[float, float]
    dips: Floats  # such a pair for each week
    size: float  # as `size_of` gives it


class Regression(NamedTuple):
    terms: Floats
    variance: Floats  # relative, of each promotion's lift around what the terms give
    spread: tuple[float, float]  # the sum of the squared relative errors, and their number


def design(campaigns: list[Promotion], days: Ints, kinds: list[str]) -> Floats:
    discount = np.array([np.nan if each.discount is None else each.discount for each in campaigns])
    is_blank, depth = np.isnan(discount), -np.log1p(-np.minimum(np.nan_to_num(discount), DEEPEST))
    own = [[each.kind == kind for each in campaigns] for kind in kinds]
    return np.array([~is_blank, is_blank, depth, np.log(days / USUAL_DAYS), *own], float).T


def commonest_kinds(campaigns: list[Promotion]) -> list[str]:
    counts = Counter(each.kind for each in campaigns if each.kind)
    return sorted(counts, key=lambda kind: (-counts[kind], kind))[:MOST_KINDS]


def size_of(sales: Floats, weight: Floats) -> float:
    """The logarithm of a SKU's sales in a period, at all its locations."""
    return float(np.log1p((sales.sum(axis=1) / np.maximum(np.count_nonzero(weight, axis=1), 1)).sum()))


def starting_terms(response: PromotionResponse, kinds: list[str], size: float) -> Floats:
    terms = np.array([*response.terms, *(response.kinds.get(kind, 0.0) for kind in kinds)])
    terms[DEPTH] = max(np.interp(size, response.sizes, terms[DEPTH] + np.array(response.by_size)), 0.0)
    return terms


def lift_of(features: Floats, terms: Floats, offset: Floats | float = 0.0) -> Floats:
    return np.asarray(np.exp(np.clip(features @ terms + offset, np.log(LOWEST), np.log(HIGHEST))))


def regress(features: Floats, lifts: Lifts, start: Floats, sds: tuple[float, ...], spread: float) -> Regression:
    """Iteratively reweighted least squares for a gamma mean, with a normal prior. `features` are the measurable."""
    precision = np.diag(np.array([*sds[:-1], *sds[-1:] * (len(start) - len(sds) + 1)]) ** -2.0)
    terms, variance, squares, count = start, spread**2, 0.0, 0.0
    for done in range(ROUNDS):
        expected = lift_of(features, terms, lifts.assumed)
        noise, miss = lifts.noise(expected), np.minimum(lifts.lift / expected - 1, 3.0)
        if done > 1:
            counts = lifts.weight * (variance / (variance + noise)) ** 2
            squares, count = float(counts @ (miss**2 - noise)), float(counts.sum())
            variance = max((squares + SPREAD_WORTH * spread**2) / (count + SPREAD_WORTH), 0.05**2)
        weighted = features.T * (lifts.weight / (variance + noise))
        covariance = np.linalg.inv(weighted @ features + precision)
        step = covariance @ (weighted @ miss - precision @ (terms - start))
        terms = terms + step / max(np.abs(features @ step).max(), 1.0)
    unsure = ((features @ covariance) * features).sum(axis=1)
    return Regression(terms, variance + unsure, (squares, count))


def catalogue_response(skus: list[Evidence]) -> PromotionResponse:
    guess = PromotionResponse()
    if not (seen := sum(int(np.count_nonzero(each.lifts.weight)) for each in skus)):
        return guess
    kinds = commonest_kinds([campaign for each in skus for campaign in each.campaigns])
    features = np.concatenate([each.lifts.measurable(design(each.campaigns, each.days, kinds)) for each in skus])
    # Errors in large sellers cost more, so they count for more, but not in proportion.
    sizes = np.array([each.size for each in skus])
    weights = np.exp(sizes / 2) / np.exp(sizes / 2).mean()
    parts = [
        each.lifts._replace(weight=each.lifts.weight * weight / (1 + ALIKE * each.spread[1]))
        for each, weight in zip(skus, weights, strict=True)
    ]
    lifts, centre = Lifts(*map(np.concatenate, zip(*parts, strict=True))), float(weights @ sizes / len(skus))
    # They also tend to respond less to a discount.
    by_size = features[:, DEPTH] * np.repeat(sizes - centre, [len(each.campaigns) for each in skus])
    start, sds = np.array([0.0, *starting_terms(guess, kinds, 0.0)]), (SIZE_SD, *CATALOGUE_SDS)
    slope, *terms = regress(np.column_stack((by_size, features)), lifts, start, sds, guess.spread).terms.tolist()
    least, most = float(sizes.min()), float(sizes.max())
    squares, count = np.sum([each.spread for each in skus], axis=0)
    fading, dips = np.sum([each.fading for each in skus], axis=0), np.sum([each.dips for each in skus], axis=0)
    return replace(
        guess,
        terms=tuple(terms[: len(guess.terms)]),
        kinds=dict(zip(kinds, terms[len(guess.terms) :], strict=True)),
        sizes=(least, most),
        by_size=(slope * (least - centre), slope * (most - centre)),
        spread=max(float((squares + SPREAD_WORTH * guess.spread**2) / (count + SPREAD_WORTH)), 0.05**2) ** 0.5,
        fading=float(np.clip(fading[0] / (fading[1] + FADING_SD**-2), -0.4, 0.8)),
        dips=tuple(np.clip(dips[0] / (dips[1] + DIP_SD**-2), -0.9, 0.5).tolist()),
        seen=seen,
    )
