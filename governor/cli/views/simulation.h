#pragma once

#include <span>

#include "governor/simulate/simulator.h"

// Results on standard output. They are written piece by piece, so a large one is never held whole.
namespace pdgov {

void print_json(const JobFile& file, const Platform& platform, const Trial& trial, bool slices);
void print_text(const JobFile& file, const Platform& platform, const Trial& trial, bool slices);

void print_json(std::size_t jobs, const Platform& platform, const Comparison& comparison);
void print_text(std::size_t jobs, const Platform& platform, const Comparison& comparison);

}  // namespace pdgov
