#pragma once

namespace pdgov {

/// How long ago this program was started. Make one first thing.
class ClientAge {
 public:
  ClientAge();
  double seconds() const;

 private:
  double started_;
};

}  // namespace pdgov
