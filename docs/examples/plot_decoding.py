"""
Decoding EEG over time with MNE
===============================

MNE's sliding estimator fits one classifier at each time, so it pays to have nothing to tune. These
simulated epochs have correlated noise on 32 channels, and a response near 300 ms in one condition.
"""

import mne
import numpy as np
from matplotlib import pyplot
from mne.decoding import SlidingEstimator, cross_val_multiscore

from rda_shrink import CoupledRSCMDiscriminant

mne.set_log_level("error")
rng = np.random.default_rng(0)
times, y = np.arange(-0.1, 0.6, 0.025), np.arange(160) % 2
response = np.outer(rng.normal(size=32), np.exp(-(((times - 0.3) / 0.08) ** 2)))
noise = rng.normal(size=(32, 6)) @ rng.normal(size=(160, 6, len(times)))
signals = noise + rng.normal(size=noise.shape) + 0.7 * y[:, None, None] * response
epochs = mne.EpochsArray(1e-6 * signals, mne.create_info(32, 40, "eeg"), tmin=times[0])

decoder = SlidingEstimator(CoupledRSCMDiscriminant(), scoring="roc_auc")
scores = cross_val_multiscore(decoder, epochs.get_data(), y, cv=5).mean(axis=0)
assert scores[abs(times - 0.3) < 0.03].min() > 0.8 > scores[times < 0.1].max()

ax = pyplot.figure(figsize=(6, 3.4), layout="constrained").subplots()
ax.plot(1000 * epochs.times, scores)
ax.axhline(0.5, color="grey", linestyle="--")
ax.set(xlabel="Time, ms", ylabel="Cross-validated AUC")
pyplot.show()
