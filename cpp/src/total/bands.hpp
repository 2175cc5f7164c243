// Finds, makes and keeps the band for each point.
#pragma once

#include <map>
#include <memory>

#include "total/band.hpp"
#include "total/tilt.hpp"

namespace mpmrf::detail {

class Bands {
 public:
  Bands(const Process& process, double deviation, Job& job);

  /// Improves `answer` with Chernoff's bound, then with the bands around k until one is good.
  /// Unless `costly`, it passes over those that would take longer than a table.
  void improve(Answer& answer, Quantity quantity, Index k, const Demand& demand, bool costly,
               Job& job);

  Cumulant saddle(double side, double depth, Job& job) {
    return cumulants_.saddle(side, depth, job);
  }

 private:
  struct Question {
    Answer& answer;
    Quantity quantity;
    Index k;
    bool costly;
    /// On a large tree it takes a while to learn that a band is past the limits. Once is enough.
    Index too_wide = 0;
  };

  bool consider(Question& question, const Cumulant& centre, Job& job);
  bool is_costly(const Cumulant& centre, Job& job);
  Band& band(const Cumulant& centre, Job& job);
  void make_room();

  const Process& process_;
  Cumulants cumulants_;
  Cumulant origin_;
  bool quiet_;  // Whether a band's noise is low enough for it to serve a wide bracket.
  Cumulants::Bracket wide_{};  // Arrays of points mostly stay within the last brackets.
  Cumulants::Bracket narrow_{};
  std::map<double, std::unique_ptr<Band>> bands_;
  std::map<double, bool> costly_;
  bool grown_ = false;
};

}  // namespace mpmrf::detail
