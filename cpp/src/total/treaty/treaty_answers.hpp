// The answers of a ceded or a net total.
#pragma once

#include "total/answers.hpp"
#include "total/treaty/cover.hpp"

namespace mpmrf::detail {

std::unique_ptr<Answers> treaty_answers(Cover cover, Job& job);

}  // namespace mpmrf::detail
