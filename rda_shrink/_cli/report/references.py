"""The works that the Methods paragraph cites."""

from typing import NamedTuple

_TSP = "IEEE Transactions on Signal Processing"


class Work(NamedTuple):
    """An article in a journal."""

    authors: str
    year: int
    title: str
    journal: str
    pages: str
    doi: str


WORKS = {
    "coupled": Work(
        "Raninen E, Ollila E",
        2021,
        "Coupled regularized sample covariance matrix estimator for multiple classes",
        _TSP,
        "69:5681-5692",
        "10.1109/TSP.2021.3118546",
    ),
    "pooling": Work(
        "Raninen E, Tyler DE, Ollila E",
        2022,
        "Linear pooling of sample covariance matrices",
        _TSP,
        "70:659-672",
        "10.1109/TSP.2021.3139207",
    ),
    "kernel": Work(
        "Cawley GC, Talbot NLC",
        2003,
        "Efficient leave-one-out cross-validation of kernel Fisher discriminant classifiers",
        "Pattern Recognition",
        "36:2585-2592",
        "10.1016/S0031-3203(03)00136-5",
    ),
    "rda": Work(
        "Friedman JH",
        1989,
        "Regularized discriminant analysis",
        "Journal of the American Statistical Association",
        "84(405):165-175",
        "10.1080/01621459.1989.10478752",
    ),
    "shrinkage": Work(
        "Ledoit O, Wolf M",
        2004,
        "A well-conditioned estimator for large-dimensional covariance matrices",
        "Journal of Multivariate Analysis",
        "88(2):365-411",
        "10.1016/S0047-259X(03)00096-4",
    ),
    "interval": Work(
        "Nadeau C, Bengio Y",
        2003,
        "Inference for the generalization error",
        "Machine Learning",
        "52(3):239-281",
        "10.1023/A:1024068626366",
    ),
    "wilson": Work(
        "Wilson EB",
        1927,
        "Probable inference, the law of succession, and statistical inference",
        "Journal of the American Statistical Association",
        "22(158):209-212",
        "10.1080/01621459.1927.10502953",
    ),
    "delong": Work(
        "DeLong ER, DeLong DM, Clarke-Pearson DL",
        1988,
        "Comparing the areas under two or more correlated receiver operating characteristic "
        "curves: a nonparametric approach",
        "Biometrics",
        "44(3):837-845",
        "10.2307/2531595",
    ),
    "permutation": Work(
        "Phipson B, Smyth GK",
        2010,
        "Permutation p-values should never be zero: calculating exact p-values when permutations "
        "are randomly drawn",
        "Statistical Applications in Genetics and Molecular Biology",
        "9(1):39",
        "10.2202/1544-6115.1585",
    ),
    "importance": Work(
        "Zuber V, Strimmer K",
        2009,
        "Gene ranking and biomarker discovery under correlation",
        "Bioinformatics",
        "25(20):2700-2707",
        "10.1093/bioinformatics/btp460",
    ),
}


class Bibliography:
    """Numbers the works in the order in which a page first cites them."""

    def __init__(self) -> None:
        self.cited: list[Work] = []

    def cite(self, key: str) -> str:
        """The mark to put in the text."""
        if WORKS[key] not in self.cited:
            self.cited.append(WORKS[key])
        return f"[{self.cited.index(WORKS[key]) + 1}]"
