// Tree-structured Markov random fields with Poisson margins: the whole public interface.
#pragma once

#include "mpmrf/errors.hpp"
#include "mpmrf/event_table.hpp"
#include "mpmrf/fit.hpp"
#include "mpmrf/fit_checks.hpp"
#include "mpmrf/fit_events.hpp"
#include "mpmrf/model.hpp"
#include "mpmrf/options.hpp"
#include "mpmrf/orders.hpp"
#include "mpmrf/portfolio.hpp"
#include "mpmrf/reinsurance.hpp"
#include "mpmrf/runtime.hpp"
#include "mpmrf/severity.hpp"
#include "mpmrf/total.hpp"
#include "mpmrf/tree.hpp"
#include "mpmrf/vertex.hpp"
