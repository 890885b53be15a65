#include "analyze/decoding/block_values.hpp"

#include <algorithm>
#include <utility>

#include "device/condition.hpp"

namespace fbus::analyze {

BlockValues::BlockValues(const device::Decoder& decoder, const device::Range& range,
                         const std::function<bool(const device::Point&)>& is_remembered)
    : decoder_(&decoder), range_(range), memory_(decoder.tables) {
    std::vector<const device::Point*> points = decoder.points_in(range);
    for (const device::Point& point : decoder.derived_points()) {
        const device::Point& first = decoder.at(point.product.at(0));
        if (first.derived() || is_remembered(first) || std::ranges::count(points, &first) > 0) {
            points.push_back(&point);
        }
    }
    for (const device::Point* point : points) {
        slots_.push_back({point, sources_of(*point), needs_history(*point), is_remembered(*point)});
        needs_history_ = needs_history_ || slots_.back().needs_history;
        for (const device::Guard* guard : decoder.validity_of(*point)) {
            const device::Point* sign = decoder.find(guard->when.point);
            if (sign != nullptr && std::ranges::count(guards_, guard, &WatchedGuard::guard) == 0) {
                guards_.push_back({guard, sign, sources_of(*sign)});
            }
        }
    }
}

bool BlockValues::needs_history(const device::Point& point) const {
    const device::Extent whole = device::Extent::of(decoder_->tables, range_);
    return !std::ranges::all_of(decoder_->inputs_of(point), [&](const device::Point* input) {
        return (input->derived() || whole.contains(device::Extent::of(decoder_->tables, *input))) &&
               !needs_history(*input) && input->invalid_if.empty();
    });
}

/// Its own registers, those of its state, and the sources of the points that give its scale or its factors.
BlockValues::Spans BlockValues::sources_of(const device::Point& point) const {
    const device::Extent whole = device::Extent::of(decoder_->tables, range_);
    const std::uint32_t bits = holds_bits(range_.table) ? 1 : 16;
    Spans spans;
    const auto add = [&](const device::Point& source) {
        const device::Extent extent = device::Extent::of(decoder_->tables, source.range);
        if (!source.derived() && extent.overlaps(whole)) {
            spans.emplace_back((std::max(extent.begin, whole.begin) - whole.begin) / bits,
                               (std::min(extent.end, whole.end) - whole.begin + bits - 1) / bits);
        }
    };
    add(point);
    for (const std::string& flag : point.state) {
        add(decoder_->at(flag));
    }
    for (const device::Point* input : decoder_->inputs_of(point)) {
        std::ranges::copy(sources_of(*input), std::back_inserter(spans));
    }
    std::ranges::sort(spans);
    spans.erase(std::unique(spans.begin(), spans.end()), spans.end());
    return spans;
}

bool BlockValues::load(const Block& block) {
    words_changed_ = words_.empty() || !same_bytes(data_, block.values.data());
    if (words_changed_) {
        data_.assign(block.values.data().begin(), block.values.data().end());
        words_before_.swap(words_);
        words_.resize(block.values.size());
        for (std::size_t index = 0; index < words_.size(); ++index) {
            words_[index] = block.values[index];
            if (words_before_.empty() || words_[index] != words_before_[index]) {
                memory_.put(block.table, static_cast<std::uint16_t>(block.address + index), words_[index]);
            }
        }
    }
    return words_changed_;
}

inline bool BlockValues::has_changed(const Spans& spans) const {
    if (!words_changed_ || words_before_.empty()) {
        return words_changed_;
    }
    for (const auto& [first, end] : spans) {
        for (std::size_t place = first; place < end; ++place) {
            if (words_[place] != words_before_[place]) {
                return true;
            }
        }
    }
    return false;
}

void BlockValues::rebuild(const device::History& history) {
    values_.clear();
    remembered_.clear();
    for (Slot& slot : slots_) {
        auto value = device::interpret(decoder_, *slot.point, memory_, &history);
        slot.has_value = value.has_value();
        if (value && slot.is_remembered) {
            remembered_.push_back(values_.size());
        }
        if (value) {
            values_.push_back(std::move(*value));
        }
    }
    texts_ = {};
    is_news_.assign(values_.size(), 1);
    has_news_ = built_ = true;
}

void BlockValues::update(const device::History& history) {
    for (WatchedGuard& watched : guards_) {
        const auto recalled = device::recent_sign(history, *watched.sign);
        if (has_changed(watched.sources) || !std::ranges::equal(recalled, watched.recalled)) {
            watched.recalled.assign(recalled.begin(), recalled.end());
            const bool holds = device::first_holding(*decoder_, {watched.guard}, memory_, &history) != nullptr;
            built_ = std::exchange(watched.holds, holds) == holds && built_;
        }
    }
    std::size_t place = 0;
    for (auto slot = slots_.begin(); built_ && (words_changed_ || needs_history_) && slot != slots_.end(); ++slot) {
        if (slot->needs_history || has_changed(slot->sources)) {
            auto value = device::interpret(decoder_, *slot->point, memory_, &history);
            built_ = value.has_value() == slot->has_value;
            if (value && built_) {
                values_[place] = std::move(*value);
                texts_.forget(place);
                is_news_[place] = 1;
                has_news_ = true;
            }
        }
        place += slot->has_value ? 1U : 0U;
    }
    if (!built_) {
        rebuild(history);
    }
}

}  // namespace fbus::analyze
