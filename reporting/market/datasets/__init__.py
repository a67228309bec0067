from reporting.market.datasets import balancing, parties, prices, units
from reporting.market.datasets.declaration import Dataset

DATASETS: dict[str, Dataset] = {
    declared.name: declared
    for module in (prices, balancing, units, parties)
    for declared in vars(module).values()
    if isinstance(declared, Dataset)
}

__all__ = ["DATASETS", "Dataset"]
