// What Cython cannot say for itself: catching by type, filling a std::function, and making an
// object that cannot be moved.
#pragma once

#include <cstddef>
#include <exception>
#include <new>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "mpmrf/errors.hpp"
#include "mpmrf/options.hpp"
#include "mpmrf/portfolio.hpp"
#include "mpmrf/severity.hpp"
#include "runtime/job.hpp"
#include "runtime/machine.hpp"
#include "runtime/vectors.hpp"

namespace mpmrf::python {

/// The exception in flight, as the name of its Python class and its arguments.
struct Failure {
  const char* kind = nullptr;
  std::string message;
  std::vector<Vertex> vertices = {};  // NOLINT(readability-redundant-member-init): for -Wextra.
};

inline Failure current_failure() {
  try {
    throw;
  } catch (const VertexError& error) {
    return {.kind = "VertexError", .message = error.pattern(), .vertices = error.vertices()};
  } catch (const LimitError& error) {
    return {.kind = "LimitError", .message = error.what()};
  } catch (const Cancelled& error) {
    return {.kind = "Cancelled", .message = error.what()};
  } catch (const std::bad_alloc&) {
    return {.kind = "MemoryError", .message = "out of memory"};
  } catch (const std::length_error&) {
    return {.kind = "MemoryError", .message = "out of memory"};
  } catch (const std::invalid_argument& error) {
    return {.kind = "ValueError", .message = error.what()};
  } catch (const std::exception& error) {
    return {.kind = "RuntimeError", .message = error.what()};
  }
}

/// `report` returns -1 with a Python exception set, which then stays set while C++ unwinds.
inline Options make_options(unsigned threads, std::size_t max_memory,
                            int (*report)(const char*, std::size_t, double)) {
  return {.threads = threads,
          .max_memory = max_memory,
          .progress = [report](std::string_view stage, double fraction) {
            return report(stage.data(), stage.size(), fraction) == 1;
          }};
}

inline void check_memory(const Options& options, double bytes, const char* what,
                         const char* advice) {
  detail::Job(options).require_memory(bytes, what, advice);
}

/// With small pages, their faults would take most of the time of a large copy.
template <class T>
void copy_into(std::vector<T>& copy, const T* values, std::size_t count) {
  copy.reserve(count);
  detail::prefer_huge_pages(copy.data(), count * sizeof(T));
  copy.assign(values, values + count);
}

inline Severity make_severity(std::span<const double> pmf, double step, const Options& options) {
  detail::Job job(options);
  return {detail::copied(pmf, job), step, options};
}

inline void add_part(std::vector<Part>& parts, const Model& model,
                     const std::vector<Severity>& severities, std::span<const Vertex> sites) {
  parts.push_back(
      {.model = model, .severities = severities, .sites = {sites.begin(), sites.end()}});
}

inline void add_table(std::vector<TablePart>& tables, const EventTable& table,
                      std::span<const Vertex> sites) {
  tables.push_back({.table = table, .sites = {sites.begin(), sites.end()}});
}

inline Terms make_terms(double deductible, double limit, int method) {
  return {.deductible = deductible, .limit = limit, .method = static_cast<Discretisation>(method)};
}

/// `call` fails as `report` does.
inline Severity::Survival make_survival(void* function,
                                        int (*call)(void*, const double*, double*, std::size_t)) {
  return [function, call](std::span<const double> x, std::span<double> sf) {
    if (!x.empty() && call(function, x.data(), sf.data(), x.size()) != 0) throw Cancelled();
  };
}

inline std::vector<Severity> make_stepless(
    void* function,
    int (*call)(void*, const std::size_t*, std::size_t, const double*, double*, std::size_t),
    std::span<const double> deductibles, std::span<const double> limits,
    std::span<const double> lows, std::span<const double> highs, const Options& options) {
  std::vector<Terms> terms(deductibles.size());
  std::vector<Support> supports(terms.size());
  for (std::size_t i = 0; i < terms.size(); ++i) {
    terms[i] = {.deductible = deductibles[i], .limit = limits[i]};
    supports[i] = {lows[i], highs[i]};
  }
  const auto survivals = [&](auto laws, auto x, auto sf) {
    if (call(function, laws.data(), laws.size(), x.data(), sf.data(), x.size()) != 0)
      throw Cancelled();
  };
  return Severity::stepless_each(survivals, terms, supports, options);
}

}  // namespace mpmrf::python
