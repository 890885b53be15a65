// Many reads that outlive their source, kept back to back.
#pragma once

#include "base/hex.hpp"
#include "core/read.hpp"

namespace fbus {

/// Holds up to 4 GB. It keeps its memory when it is cleared, so filling it again allocates nothing.
class KeptReads {
public:
    void add(const Read& read) {
        const std::size_t first = used_;
        const std::size_t size = read.bytes.size();
        used_ += size;
        if (used_ > bytes_.size() || !read.errors.empty()) {
            make_room(read);
        }
        places_.push_back(
            {read.time.value_or(never), static_cast<std::uint32_t>(used_), read.direction, !read.errors.empty()});
        std::copy_n(read.bytes.data(), size, bytes_.data() + first);
    }
    void clear() {
        used_ = 0;
        places_.clear();
    }

    [[nodiscard]] std::size_t size() const { return places_.size(); }
    [[nodiscard]] std::size_t byte_count() const { return used_; }

    /// Valid until the next `add`.
    [[nodiscard]] Read operator[](std::size_t index) const {
        const Place& place = places_[index];
        const std::size_t first = index == 0 ? 0 : places_[index - 1].end;
        const std::size_t size = place.end - first;
        return {place.time != never ? std::optional{place.time} : std::nullopt,
                place.direction,
                {bytes_.data() + first, size},
                place.has_errors ? ByteView{errors_.data() + first, size} : ByteView{}};
    }

private:
    struct Place {
        Timestamp time;  ///< `never` with no clock
        std::uint32_t end;
        Direction direction;
        bool has_errors;
    };

    /// For the bytes of `read`, which end at `used_`. Also stores its errors.
    void make_room(const Read& read);

    Bytes bytes_;   ///< With room beyond `used_`
    Bytes errors_;  ///< Beside the bytes of those reads that have any
    std::size_t used_ = 0;
    std::vector<Place> places_;
};

}  // namespace fbus
