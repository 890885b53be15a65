#include "jobs/checkup_target.hpp"

#include <fmt/core.h>

#include "base/text.hpp"
#include "device/sunspec/chain.hpp"
#include "jobs/sunspec.hpp"

namespace fbus::jobs {

io::PortName port_for(const io::PortName& port, Protocol protocol) {
    if (port.type->twin.empty() || port.type->carries_line == (protocol != Protocol::tcp)) {
        return port;
    }
    const std::string host = port.place.find(':') != std::string::npos ? '[' + port.place + ']' : port.place;
    return io::PortName::parse(fmt::format("{}{}:{}", port.type->twin, host, port.port));
}

CheckupTarget::CheckupTarget(const Bus& bus, const CheckupOptions& options) : bus_(&bus), options_(&options) {
    if (options.seeks_all_units()) {
        return;
    }
    const std::string text =
        options.point ? *options.point : (bus.decoder(bus.only_unit()) != nullptr ? "*" : "holding:0");
    std::string_view point = text;
    device::take_unit(point);
    text_ = point;
    only_first_ = !options.point;
    if (const auto units = units_to_walk(bus, {text}); !units.empty()) {
        unit_ = units[0];
        is_sunspec_ = true;
    } else {
        select(bus.bindings, bus.chosen, text);
        unit_ = targets_[0].unit;
    }
    if (bus.chosen.size() > 1 && text_ == text) {
        options.notice(fmt::format("note: the doctor checks one unit at a time, here unit {}", *unit_));
    }
}

void CheckupTarget::select(const device::Bindings& bindings, const std::vector<std::uint8_t>& units,
                           const std::string& text) {
    targets_ = selector_.emplace(bindings, units, options_->base, bus_->quirks).everywhere(text);
    const std::uint8_t unit = targets_.at(0).unit;
    std::erase_if(targets_, [&](const master::Target& target) { return target.unit != unit; });
    targets_.resize(only_first_ ? 1 : targets_.size());
    master::plan_reads(targets_, options_->read);  // Refuses what cannot be read, before it is asked for
}

void CheckupTarget::give_to(diagnose::LiveCheckup::Options& checkup) {
    if (!unit_) {
        return;
    }
    checkup.given.unit = *unit_;
    checkup.read_options = options_->read;
    if (const device::Decoder* decoder = bus_->decoder(*unit_)) {
        checkup.given.quirks = checkup.given.quirks | decoder->rules.quirks;
    }
    if (!is_sunspec_) {
        checkup.wanted = targets_;
        checkup.given.point = diagnose::point_to_read(targets_[0]);
        return;
    }
    checkup.given.point.range = {Table::holding, device::sunspec::bases[0], 2};
    for (const std::uint16_t base : std::span{device::sunspec::bases}.subspan(1)) {
        checkup.other_places.push_back({Table::holding, base, 2});
    }
    checkup.point_is_given = false;  // It is the marker, and not the user's point
    checkup.look_up_wanted = [this](master::Master& master, std::uint8_t unit) {
        device::Bindings bindings{*device::find_binding(bus_->bindings, *unit_)};
        bindings[0].unit = unit;
        bind_chains(bindings, {unit}, master, false);
        select(bindings, {unit}, text_);
        return targets_;
    };
}

AnsweredRead CheckupTarget::named(const diagnose::AnsweringUnit& answering) const {
    const diagnose::Attempt& attempt = answering.attempt;
    AnsweredRead read{answering, port_for(bus_->port(), attempt.protocol), std::to_string(attempt.unit)};
    const device::Point& point = attempt.point;
    const bool is_wanted = answering.is_as_given && !targets_.empty();
    if (is_wanted && targets_[0].named) {
        read.unit += '=' + device::find_binding(bus_->bindings, *unit_)->device;
        read.point = targets_.size() == 1 ? targets_[0].point->name : text_;
    } else if (is_wanted && (targets_.size() > 1 || point.width != 0)) {
        read.point = text_;
    } else {
        if (answering.instead.empty() && !targets_.empty() && (targets_.size() > 1 || targets_[0].named)) {
            options_->notice(fmt::format(
                "note: the read that worked is only the first raw value of {}; correct that, and run the doctor again",
                printable(text_ == "*" ? targets_[0].point->name : text_)));
        }
        const bool typed = !holds_bits(point.range.table) && point.width == 0 && point.type != device::Type::u16 &&
                           point.type != device::Type::list;
        read.point = device::wire_spelling({point.range.table, point.range.first}) +
                     (typed ? '/' + device::type_spelling(point) : "");
    }
    return read;
}

}  // namespace fbus::jobs
