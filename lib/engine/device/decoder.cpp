#include "device/decoder.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <tuple>

#include "base/error.hpp"
#include "base/glossary.hpp"
#include "base/quantities.hpp"
#include "base/text.hpp"

namespace fbus::device {

std::string_view VendorFunction::sub_function_name(ByteView data) const {
    const auto found = sub_function_at < data.size() ? sub_functions.find(data[sub_function_at]) : sub_functions.end();
    return found == sub_functions.end() ? std::string_view{} : found->second;
}

Coverage::Coverage(std::vector<Extent> extents) {
    std::sort(extents.begin(), extents.end(), [](const Extent& a, const Extent& b) { return a.begin < b.begin; });
    for (const Extent& extent : extents) {
        if (!extents_.empty() && extent.begin <= extents_.back().end) {
            extents_.back().end = std::max(extents_.back().end, extent.end);
        } else {
            extents_.push_back(extent);
        }
    }
}

std::optional<std::uint32_t> Coverage::first_gap(Extent extent) const {
    const auto around = std::partition_point(extents_.begin(), extents_.end(),
                                             [&](const Extent& known) { return known.end <= extent.begin; });
    if (around == extents_.end() || around->begin > extent.begin) {
        return extent.begin;
    }
    return around->end < extent.end ? std::optional{around->end} : std::nullopt;
}

void Decoder::set_map(std::vector<Point> points, const std::vector<Range>& spans, const std::vector<Range>& tolerated) {
    std::vector<std::tuple<bool, std::uint32_t, bool, std::size_t>> order;
    order.reserve(points.size());
    for (const Point& point : points) {
        order.emplace_back(point.derived(), Extent::of(tables, point).begin, point.is_flag, order.size());
    }
    std::sort(order.begin(), order.end());

    points_.reserve(points.size());
    by_name_.reserve(points.size());
    std::vector<Extent> readable;
    std::vector<Extent> answered;
    for (const auto& place : order) {
        const Point& point = points_.emplace_back(std::move(points[std::get<3>(place)]));
        by_name_.emplace(point.name, points_.size() - 1);
        unit_point_ = point.sets == Sets::unit ? points_.size() - 1 : unit_point_;
        if (!point.derived()) {
            const Extent extent = Extent::of(tables, point.range);
            (point.readable ? readable : answered).push_back(extent);
            widest_ = std::max(widest_, extent.end - extent.begin);
            ++stored_;
        }
    }
    for (const Range& span : spans) {
        readable.push_back(Extent::of(tables, span));
    }
    for (const Range& span : tolerated) {
        answered.push_back(Extent::of(tables, span));
    }
    answered.insert(answered.end(), readable.begin(), readable.end());
    readable_ = Coverage{std::move(readable)};
    answered_ = Coverage{std::move(answered)};
    if (!guards.empty()) {
        inherit_validity();
    }
}

/// A value is no better than what it is worked out from, nor than the sign that vouches for it.
void Decoder::inherit_validity() {
    // Only a decoder that is refused for another reason comes near this.
    constexpr std::size_t most_sources = 8192;
    std::vector<std::vector<const Guard*>> inherited;
    for (const Point& point : points_) {
        std::vector<const Guard*>& all = inherited.emplace_back();
        std::vector<const Point*> sources{&point};
        std::set<const Point*> known{&point, nullptr};
        for (std::size_t next = 0; next < std::min(sources.size(), most_sources); ++next) {
            std::vector<const Point*> further = inputs_of(*sources[next]);
            for (const Guard* guard : sources[next]->invalid_if) {
                if (std::ranges::find(all, guard) == all.end()) {
                    all.push_back(guard);
                    further.push_back(find(guard->when.point));
                }
            }
            std::ranges::copy_if(further, std::back_inserter(sources),
                                 [&](const Point* source) { return known.insert(source).second; });
        }
    }
    for (std::size_t index = 0; index < points_.size(); ++index) {
        points_[index].invalid_if = std::move(inherited[index]);
    }
}

std::size_t Decoder::NameHash::operator()(std::string_view text) const {
    constexpr unsigned lower_case_bit = 0x20;
    std::size_t hash = 0;
    for (const char letter : text) {
        hash = hash * 131 + (static_cast<unsigned char>(letter) | lower_case_bit);
    }
    return hash;
}

bool Decoder::SameName::operator()(std::string_view a, std::string_view b) const {
    return a == b || same_ignoring_case(a, b);
}

const Point* Decoder::find(std::string_view point) const {
    const auto found = by_name_.find(point);
    return found == by_name_.end() ? nullptr : &points_[found->second];
}

const Point& Decoder::at(std::string_view point) const {
    if (const Point* found = find(point)) {
        return *found;
    }
    std::vector<std::string> names;
    names.reserve(points_.size());
    for (const Point& known : points_) {
        names.push_back(known.name);
    }
    const std::string nearest = suggest(point, names);
    if (sunspec_models) {
        std::erase_if(names, [](const std::string& known) {
            return std::ranges::count(known, '.') != 1 || !known.ends_with(".L");
        });
        std::ranges::for_each(names, [](std::string& known) { known.resize(known.size() - 2); });
        throw Error(Failure::input, "the device has no SunSpec point " + in_quotes(point),
                    fmt::format("{}{}its known models are {}", nearest, nearest.empty() ? "" : " ", join(names, " ")));
    }
    throw Error(Failure::input, fmt::format("{} has no point {}", name, in_quotes(point)),
                nearest.empty() ? term("the decoder {}", source == built_in ? name : shell_word(printable(source))) +
                                      " lists its points"
                                : nearest);
}

std::vector<const Point*> Decoder::points_in(const Range& range) const {
    const Extent wanted = Extent::of(tables, range);
    const auto stored = std::span{points_}.first(stored_);
    const auto ends_before = [&](const Point& point) {
        return Extent::of(tables, point).begin + widest_ <= wanted.begin;
    };
    std::vector<const Point*> found;
    for (auto point = std::partition_point(stored.begin(), stored.end(), ends_before); point != stored.end(); ++point) {
        const Extent extent = Extent::of(tables, *point);
        if (extent.begin >= wanted.end) {
            break;
        }
        if (extent.overlaps(wanted)) {
            found.push_back(&*point);
        }
    }
    return found;
}

std::vector<const Point*> Decoder::inputs_of(const Point& point) const {
    std::vector<std::string> names = point.formula ? point.formula->names() : point.product;
    names.push_back(point.length_from);
    for (const ScaleSource& scale : point.scale_from) {
        names.insert(names.end(),
                     {scale.decimals, scale.exponent, scale.uom, scale.only_if ? scale.only_if->point : ""});
    }
    std::vector<const Point*> inputs;
    for (const std::string& input : names) {
        if (const Point* found = input.empty() ? nullptr : find(input)) {
            inputs.push_back(found);
        }
    }
    return inputs;
}

std::vector<const Guard*> Decoder::interlocks_of(const Range& range) const {
    std::vector<const Guard*> all;
    for (const Point* point : guards.empty() ? std::vector<const Point*>{} : points_in(range)) {
        for (const Guard* guard : point->locked_if) {
            if (std::ranges::find(all, guard) == all.end()) {
                all.push_back(guard);
            }
        }
    }
    return all;
}

bool Decoder::readable(const Range& range) const {
    return !readable_.first_gap(Extent::of(tables, range));
}

std::optional<std::uint16_t> Decoder::first_hole(const Range& range) const {
    const Extent extent = Extent::of(tables, range);
    const auto gap = answered_.first_gap(extent);
    if (!gap) {
        return std::nullopt;
    }
    return static_cast<std::uint16_t>(range.first + (*gap - extent.begin) / (holds_bits(range.table) ? 1 : 16));
}

std::string_view Decoder::option(std::string_view option_name) const {
    for (const Option& known : options) {
        if (known.name == option_name) {
            return known.chosen;
        }
    }
    return {};
}

Duration Decoder::longest_response() const {
    const Point* delay = find(rules.delay_point);
    const double milliseconds = delay != nullptr && delay->most ? delay->most->to_double() : 0;
    return rules.response + from_seconds(std::clamp(milliseconds / 1000, 0.0, 60.0));
}

bool matches_pattern(std::string_view name, std::string_view pattern) {
    const std::size_t star = pattern.find('*');
    if (star == std::string_view::npos) {
        return same_ignoring_case(name, pattern);
    }
    const std::string_view end = pattern.substr(star + 1);
    return name.size() >= star + end.size() && same_ignoring_case(name.substr(0, star), pattern.substr(0, star)) &&
           same_ignoring_case(name.substr(name.size() - end.size()), end);
}

std::vector<std::string> assumptions_of(std::uint8_t unit, const Decoder& decoder,
                                        const std::vector<const Point*>& points) {
    std::vector<std::string> sentences;
    for (const Option& option : decoder.options) {
        const auto is_used = [&](const std::string& pattern) {
            return points.empty() || std::ranges::any_of(points, [&](const Point* point) {
                       return matches_pattern(point->name, pattern);
                   });
        };
        if (option.assumed && std::ranges::any_of(option.affects, is_used)) {
            sentences.push_back(fmt::format(
                "note: unit {} is assumed to have {}={}; confirm or correct that with {}", unit, option.name,
                option.chosen,
                term("unit {}={}", unit, fmt::format("{}:{}={}", decoder.name, option.name, option.chosen))));
        }
    }
    return sentences;
}

const Binding* find_binding(const Bindings& bindings, std::uint8_t unit) {
    const auto found =
        std::find_if(bindings.begin(), bindings.end(), [&](const Binding& binding) { return binding.unit == unit; });
    return found == bindings.end() ? nullptr : &*found;
}

const Decoder* find_decoder(const Bindings& bindings, std::uint8_t unit) {
    const Binding* binding = find_binding(bindings, unit);
    return binding != nullptr ? binding->decoder.get() : nullptr;
}

LineSettings factory_line(const Bindings& bindings) {
    std::vector<std::uint32_t> bauds;
    std::vector<Character> characters;
    for (const Binding& binding : bindings) {
        if (binding.decoder && binding.decoder->rules.factory_baud) {
            bauds.push_back(*binding.decoder->rules.factory_baud);
        }
        if (binding.decoder && binding.decoder->rules.factory_character) {
            characters.push_back(*binding.decoder->rules.factory_character);
        }
    }
    const auto agreed = [](const auto& all, auto otherwise) {
        const bool one = !all.empty() && std::equal(all.begin() + 1, all.end(), all.begin());
        return one ? all.front() : otherwise;
    };
    const LineSettings usual;
    return {agreed(bauds, usual.baud), agreed(characters, usual.character)};
}

}  // namespace fbus::device
