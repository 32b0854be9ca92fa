"""Draw the method page's picture of shrinkage and pooling: ``python docs/figures.py``."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from rda_shrink import RegularizedDiscriminant

MEANS = np.array([[-1.0, 0.0], [1.3, 0.3]])
TRUE_COVARIANCES = np.array([[[1.0, 0.4], [0.4, 1.0]], [[0.9, -0.1], [-0.1, 0.6]]])
COLOURS, MARKERS = ("#0072B2", "#E69F00"), "os"
PANELS = {
    "QDA": (1, 1),
    "Shrinkage": (0.4, 1),
    "Pooling (LDA)": (1, 0),
    "Both": (0.6, 0.4),
}


def ellipse(mean: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    """The points at a Mahalanobis distance of 2."""
    angles = np.linspace(0, 2 * np.pi, 100)
    return mean[:, None] + 2 * np.linalg.cholesky(covariance) @ [np.cos(angles), np.sin(angles)]


def main() -> None:
    rng, y = np.random.default_rng(36), np.repeat([0, 1], 7)
    X = np.array([rng.multivariate_normal(MEANS[k], TRUE_COVARIANCES[k]) for k in y])
    across, up = np.meshgrid(np.linspace(-4.2, 4.2, 300), np.linspace(-3, 3, 300))
    figure = Figure(figsize=(8, 6.2), layout="constrained")
    for ax, (title, (alpha, beta)) in zip(figure.subplots(2, 2).flat, PANELS.items(), strict=True):
        model = RegularizedDiscriminant(alpha=alpha, beta=beta, standardize=False).fit(X, y)
        odds = model.decision_function(np.c_[across.ravel(), up.ravel()]).reshape(up.shape)
        ax.contourf(across, up, odds, [-np.inf, 0, np.inf], colors=COLOURS, alpha=0.12)
        ax.contour(across, up, odds, [0], colors="black", linewidths=1.2)
        for k, colour in enumerate(COLOURS):
            ax.scatter(*X[y == k].T, 18, colour, marker=MARKERS[k])
            ax.plot(*ellipse(model.means_[k], model.covariances_[k]), color=colour)
            ax.plot(*ellipse(MEANS[k], TRUE_COVARIANCES[k]), "--", color=colour, linewidth=0.8)
        ax.set_title(rf"{title}: $\alpha$ = {alpha}, $\beta$ = {beta}")
        ax.set(xticks=[], yticks=[], xlim=(-4.2, 4.2), ylim=(-3, 3), aspect="equal")
    figure.savefig(Path(__file__).parent / "images" / "method_shrinkage.png", dpi=100)


if __name__ == "__main__":
    main()
