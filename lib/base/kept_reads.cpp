#include "base/kept_reads.hpp"

namespace fbus {

void KeptReads::make_room(const Read& read) {
    if (used_ > bytes_.size()) {
        bytes_.resize(2 * used_);
    }
    if (count_ == places_.size()) {
        places_.resize(2 * count_ + 1);
    }
    if (!read.errors.empty()) {
        errors_.resize(used_ - read.bytes.size());
        errors_.insert(errors_.end(), read.errors.begin(), read.errors.end());
        errors_.resize(used_);
    }
}

}  // namespace fbus
