#pragma once

#include <string>

#include "governor/protocol/replies.h"

namespace pdgov {

std::string learned_table(const LearnedReply& learned);
std::string forgotten_text(const ForgetReply& forgotten);

}  // namespace pdgov
