// Chooses the tilt for each point, and keeps the FFT for its band.
#pragma once

#include "law/fourier/tilted_fft.hpp"

namespace mpmrf::detail {

class TiltChoice {
 public:
  TiltChoice(const ClusterSum& sum, Job& job);

  /// Improves `answer` with Chernoff's bound, then with the bands around k until one is good.
  /// Unless `costly`, it passes over those that would take longer than the whole pmf. It always
  /// passes over those that may have more than `most_frequencies`.
  void improve(Answer& answer, Quantity quantity, Index k, const Demand& demand, bool costly,
               Job& job, Index most_frequencies = kLastPoint);

  /// The band that `improve` would try first for the pmf from k on, if it is the same for a while.
  Stretch stretch_from(Index k, Job& job);

  Cumulant saddle(double side, double depth, Job& job) {
    return cumulants_.saddle(side, depth, job);
  }

 private:
  struct Question {
    Answer& answer;
    Quantity quantity;
    Index k;
    const Demand& demand;
    bool costly;
    Index most_frequencies;
    /// On a large tree it takes a while to learn that a band is past the limits. Once is enough.
    Index too_wide = 0;
  };

  bool consider(Question& question, const Cumulant& centre, double margin, Job& job);
  [[nodiscard]] Index least_point(const Cumulant& centre) const;
  [[nodiscard]] double central_margin() const;
  bool is_costly(const Cumulant& centre, Job& job);
  [[nodiscard]] bool is_wide(const TiltedFft& band) const;
  TiltedFft& band(const Cumulant& centre, Index least, Job& job);
  void make_room();

  const ClusterSum& sum_;
  Cumulants cumulants_;
  Cumulant origin_;
  bool quiet_;  // Whether a band's noise is low enough for it to serve a wide bracket.
  Cumulants::Bracket wide_{};  // Arrays of points mostly stay within the last brackets.
  Cumulants::Bracket narrow_{};
  std::map<std::pair<double, Index>, std::unique_ptr<TiltedFft>>
      bands_;  // By tilt and least point.
  std::map<double, bool> costly_;
  bool grown_ = false;
};

}  // namespace mpmrf::detail
