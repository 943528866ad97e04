"""Bought components, and the products that wait for them. A product is short by as much as its scarcest component."""

from collections.abc import Mapping
from dataclasses import dataclass

from restock_planner.common.arrays import Floats


@dataclass(frozen=True, eq=False)
class Product:
    """What is sold from one plant. A component that has customers of its own is a product too."""

    name: str
    holding_cost: float
    shortage_cost: float
    sd: float  # of its demand until today's components can be sold in it
    needs: Floats  # by period: how far it would be below its level by then, if no more were made


@dataclass(frozen=True)
class Use:
    product: Product
    units: float  # in one of the product, at any depth
    delay: int  # the periods from an order until it can be sold in the product


@dataclass(frozen=True)
class Component:
    uses: tuple[Use, ...]
    holding_cost: float
    rate: float  # its use in a period
    spare: float  # safety stock beyond that of the other components, for which no product waits


Components = Mapping[tuple[str, str], Component]  # by SKU and buying location
