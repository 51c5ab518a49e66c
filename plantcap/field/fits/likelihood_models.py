"""Moved to `plantcap.estimators.likelihood_models`."""

from plantcap.estimators.likelihood_models import aicc as aicc
from plantcap.estimators.likelihood_models import mle_mt as mle_mt
