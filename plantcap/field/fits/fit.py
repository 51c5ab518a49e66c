"""Moved to `plantcap.estimators.fit`."""

from plantcap.estimators.fit import Fit as Fit
from plantcap.estimators.fit import absent as absent
from plantcap.estimators.fit import likelihood_fit as likelihood_fit
from plantcap.estimators.fit import log_falling as log_falling
from plantcap.estimators.fit import lognormal_fit as lognormal_fit
from plantcap.estimators.fit import search_limit as search_limit
