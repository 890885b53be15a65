#include "master/exchange/added_reads.hpp"

#include "core/exchange.hpp"
#include "master/master.hpp"

namespace fbus::master {
namespace {

using device::Range;

Range probe_range(ByteView request, const device::Decoder* decoder, std::uint32_t count = 1) {
    Range range = device::range_named_by(request).value_or(Range{});
    range.count = count;
    if (decoder == nullptr || decoder->readable(range)) {
        return range;
    }
    const auto point = std::ranges::find_if(decoder->points(),
                                            [](const device::Point& one) { return one.readable && !one.derived(); });
    return point == decoder->points().end() ? range : point->range;
}

/// Ranges near `wanted` whose replies have another size or function, the likeliest to be answered first.
std::vector<Range> variants_of(const Range& wanted) {
    const std::int64_t step = holds_bits(wanted.table) ? 8 : 1;
    std::vector<Range> all;
    const auto add = [&](std::int64_t first, std::int64_t count) {
        if (first >= 0 && count > 0 && count <= most_read(wanted.table) && first + count <= address_space) {
            all.push_back({wanted.table, static_cast<std::uint16_t>(first), static_cast<std::uint32_t>(count)});
        }
    };
    // Many meters answer only whole pairs of registers.
    const std::int64_t change = step * (wanted.count % 2 == 0 && wanted.count > 2 ? 2 : 1);
    add(wanted.first, wanted.count - change);
    add(wanted.first, wanted.count + change);
    add(wanted.first - change, wanted.count + change);
    add(wanted.first, wanted.count + 2 * change);
    return all;
}

}  // namespace

Bytes probe_for(ByteView request, const device::Decoder* decoder, bool wide) {
    return read_request(
        request[0], wide ? probe_range(request.first(range_request_size), decoder, 2) : probe_range(request, decoder));
}

Bytes barrier_for(ByteView request, const device::Decoder* decoder, const OpenRequests& open) {
    const std::uint8_t unit = request[0];
    const auto asked = is_read(request[1]) ? device::range_named_by(request) : std::nullopt;
    const Range wanted = asked.value_or(probe_range(request, decoder));
    std::vector<Range> ranges = variants_of(wanted);
    const Range twin{device::twin_of(wanted.table), wanted.first, wanted.count};
    // An exception names only the function, so after one it takes another function to tell the replies apart.
    const ByteView set_aside = open.set_aside().reply;
    ranges.insert(set_aside.size() > 1 && is_exception(set_aside[1]) ? ranges.begin() : ranges.end(), twin);
    if (!asked) {
        ranges.insert(ranges.begin(), wanted);
    }
    const ByteView known = open.last_answered(unit);
    if (const auto range = !known.empty() && is_read(known[1]) ? device::range_named_by(known) : std::nullopt;
        range && (known[1] != request[1] || reply_size(known) != reply_size(request))) {
        ranges.insert(ranges.begin(), *range);
    }
    const auto rank = [&](const Range& range) {
        return std::pair{open.looks_like_open(read_request(unit, range)),
                         decoder != nullptr && !decoder->readable(range)};
    };
    std::ranges::stable_sort(ranges, {}, rank);
    return read_request(unit, ranges[open.barrier_misses(unit) % ranges.size()]);
}

}  // namespace fbus::master
