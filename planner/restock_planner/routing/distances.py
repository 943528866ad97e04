"""Distances between a source and its stores."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.model.master_data import Location

EARTH_RADIUS = 6371.0088  # km


@dataclass(frozen=True)
class Roads:
    names: list[str]  # the source, then the stores that can be placed
    distances: Floats
    unplaced: list[str]
    guessed: list[tuple[str, str]]  # pairs whose distance is that of a way through other places


def roads_of(places: list[Location], given: Mapping[tuple[str, str], float]) -> Roads:
    """`places` starts with the source."""
    names = [place.location for place in places]
    index, distances = {name: at for at, name in enumerate(names)}, _from_coordinates(places)
    pairs = [(index[start], index[end], far) for (start, end), far in given.items() if start in index and end in index]
    for start, end, far in pairs:
        distances[end, start] = far
    for start, end, far in pairs:  # a row of its own wins over that of the other direction
        distances[start, end] = far
    np.fill_diagonal(distances, 0.0)
    unknown = np.isnan(distances)
    if unknown.any():
        shortest = shortest_ways(np.where(unknown, np.inf, distances))
        distances = np.where(unknown, shortest, distances)
    placed = np.isfinite(distances[0])
    guessed = np.argwhere(np.triu(unknown & placed & placed[:, None])).tolist()
    return Roads(
        [name for name, known in zip(names, placed, strict=True) if known],
        np.ascontiguousarray(distances[placed][:, placed]),
        [name for name, known in zip(names, placed, strict=True) if not known],
        [(names[start], names[end]) for start, end in guessed],
    )


def shortest_ways(distances: Floats) -> Floats:
    for through in range(len(distances)):
        distances = np.minimum(distances, distances[:, through, None] + distances[through])
    return distances


def length_of(tour: list[int], distances: Floats) -> float:
    """Stores count from 0, and the source is the first row."""
    stops = [0, *(store + 1 for store in tour), 0]
    return float(distances[stops[:-1], stops[1:]].sum())


def map_points(places: list[Location], distances: Floats) -> Floats:
    """Points for a map: coordinates where all locations have them, or else the layout that best keeps the distances."""
    x, y, lat, lon = _coordinates(places)
    if not np.isnan(x + y).any():
        return np.column_stack([x, y])
    if not np.isnan(lat + lon).any():
        return np.column_stack([((lon - lon[0] + 180) % 360 - 180) * np.cos(np.radians(lat.mean())), lat])
    centring = np.eye(len(places)) - 1 / len(places)
    values, vectors = np.linalg.eigh(-centring @ ((distances + distances.T) / 2) ** 2 @ centring / 2)
    return np.asarray(vectors[:, [-1, -2 % len(places)]] * np.sqrt(np.maximum(values[[-1, -2 % len(places)]], 0)))


def _coordinates(places: list[Location]) -> Floats:
    return np.array([(place.x, place.y, place.lat, place.lon) for place in places], np.float64).transpose()


def _from_coordinates(places: list[Location]) -> Floats:
    x, y, lat, lon = _coordinates(places)
    flat, lat, lon = np.hypot(x - x[:, None], y - y[:, None]), np.radians(lat), np.radians(lon)
    haversine = np.sin((lat - lat[:, None]) / 2) ** 2
    haversine += np.cos(lat) * np.cos(lat[:, None]) * np.sin((lon - lon[:, None]) / 2) ** 2
    return np.asarray(np.where(np.isnan(flat), 2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(haversine, 1.0))), flat))
