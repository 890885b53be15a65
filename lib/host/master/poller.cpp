#include "master/poller.hpp"

#include <fmt/core.h>

#include <utility>

#include "core/exchange.hpp"
#include "device/condition.hpp"

namespace fbus::master {

Fetched Poller::fetch(const ReadPlan::Request& request, Duration period) {
    const Timestamp start = master_->now();
    Fetched fetched{start, read_request(request.unit, request.range), {}, port_error_};
    if (request.essential && !master_->may_add(fetched.request)) {
        const auto is_needed = [](const ReadPlan::Request& one) { return !one.essential || one.essential->count > 0; };
        const ReadPlan::Request& next = *std::find_if(&request, &std::as_const(plan_).requests.back(), is_needed);
        const Bytes essential = read_request(next.unit, next.essential.value_or(next.range));
        if (master_->may_add(essential)) {  // The port leads to a recording without the validity
            if (&next != &request) {
                return fetched;
            }
            fetched.request = essential;
        }
    }
    const auto silence = silent_.find(request.unit);
    const bool was_silent = silence != silent_.end();
    const bool others_wait = last_heard_poll_ != 0 && last_heard_poll_ + 1 >= polls_;
    if (was_silent && (silence->second.poll == polls_ || (others_wait && start < silence->second.rest_until))) {
        fetched.error = silence->second.error;
    }
    if (fetched.error) {
        return fetched;
    }
    try {
        Answer answer = master_->ask_to_read(fetched.request,
                                             was_silent && others_wait ? Repeat::never : Repeat::allowed, request.wide);
        fetched.time = master_->now();
        fetched.error = answer.good() ? nullptr : std::make_shared<Error>(master_->error_for(fetched.request, answer));
        fetched.reply = std::move(answer.reply);
        if (answer.outcome == Client::Outcome::timeout) {
            const Duration cost = (fetched.time - start) / std::max(1U, answer.tries);
            silent_[request.unit] = {
                fetched.error,
                was_silent && period > Duration{} && cost > period / 2 ? fetched.time + cost * 4 : Timestamp{}, polls_};
        } else {
            silent_.erase(request.unit);
            last_heard_poll_ = polls_;
        }
    } catch (const Error& error) {
        if (error.failure() != Failure::port) {
            throw;
        }
        fetched.error = port_error_ = std::make_shared<Error>(error);
    }
    return fetched;
}

Sample sample_of(const ReadPlan::Item& item, const std::vector<Fetched>& fetched) {
    const Target& target = item.target;
    Sample sample{target, fetched[item.parts[0].request].time};
    device::Memory memory{target.named ? target.decoder->tables : device::Tables::separate};
    for (const ReadPlan::Part& sign : item.signs) {
        const Fetched& source = fetched[sign.request];
        if (source.error) {
            sample.error = source.error;
            return sample;
        }
        if (const auto block = source.reply.empty() ? std::nullopt : read_block(source.request, source.reply)) {
            memory.put(*block);
        }
    }
    // The point's own registers go in last, so that all of them come from one reply.
    for (std::size_t left = item.parts.size(); left > 0; --left) {
        const ReadPlan::Part* part = &item.parts[left - 1];
        const Fetched& source = fetched[part->request];
        const auto block = source.error ? std::nullopt : read_block(source.request, source.reply);
        if (!block) {
            sample.error = source.error;
            return sample;
        }
        for (std::uint32_t address = part->range.first; address < part->range.end(); ++address) {
            memory.put(block->table, static_cast<std::uint16_t>(address), block->values[address - block->address]);
        }
    }
    sample.value = device::interpret(target.owner(), *target.point, memory);
    if (!sample.value || sample.value->quality != device::Value::Quality::whole) {
        sample.value.reset();
        sample.error = std::make_shared<Error>(
            Failure::damaged, fmt::format("unit {} gives no valid scale for {}", target.unit, target.point->name),
            "is the unit the device that its decoder is for?");
    }
    sample.uom_varies = target.needs_fixed_uom &&
                        std::ranges::any_of(target.decoder->scale_varies_if, [&](const device::Condition& sign) {
                            const auto value =
                                device::interpret(target.decoder, target.decoder->at(sign.point), memory);
                            return value && device::evaluate(sign, *value) != device::Truth::no;
                        });
    return sample;
}

/// A SunSpec value that lies too far from its scale factor for one request. The factor may change at any time, so the
/// value is read again between two more readings of it, and all three must agree.
Sample Poller::sample_with_distant_factor(const ReadPlan::Item& item, const std::vector<Fetched>& fetched,
                                          Refetched& again, Duration period) {
    const std::size_t value = item.parts[0].request;
    const ReadPlan::Part& factor = item.parts[1];
    if (fetched[value].error || fetched[factor.request].error) {
        return sample_of(item, fetched);
    }
    const auto [entry, is_new] = again.try_emplace({value, factor.request});
    if (is_new) {
        entry->second = {fetch(plan_.requests[factor.request], period), fetch(plan_.requests[value], period),
                         fetch(plan_.requests[factor.request], period)};
    }
    const auto& [before, between, after] = entry->second;
    const auto factor_in = [&](const Fetched& source) -> std::optional<std::uint16_t> {
        const auto block = source.error ? std::nullopt : read_block(source.request, source.reply);
        return block ? std::optional{block->values[std::size_t{factor.range.first} - block->address]} : std::nullopt;
    };
    if (before.error || after.error) {
        return {item.target, between.time, std::nullopt, before.error ? before.error : after.error};
    }
    if (factor_in(before) != factor_in(after) || factor_in(before) != factor_in(fetched[factor.request])) {
        return {item.target, between.time, std::nullopt,
                std::make_shared<Error>(Failure::damaged,
                                        fmt::format("unit {} changed the scale factor of {} while it was read",
                                                    item.target.unit, item.target.point->name),
                                        "the two are too far apart for one request; read it again")};
    }
    std::vector<Fetched> latest = fetched;
    latest[value] = between;
    return sample_of(item, latest);
}

std::vector<Sample> Poller::poll(Duration period) {
    ++polls_;
    port_error_.reset();
    std::vector<Fetched> fetched;
    fetched.reserve(plan_.requests.size());
    for (const ReadPlan::Request& request : plan_.requests) {
        fetched.push_back(fetch(request, period));
    }
    std::vector<Sample> samples;
    samples.reserve(plan_.items.size());
    Refetched again;
    for (const ReadPlan::Item& item : plan_.items) {
        const bool is_split = item.target.point->sunspec != device::SunSpecForm::none && item.parts.size() == 2 &&
                              item.parts[0].request != item.parts[1].request;
        samples.push_back(is_split ? sample_with_distant_factor(item, fetched, again, period)
                                   : sample_of(item, fetched));
    }
    return samples;
}

std::vector<device::Value> read_values(Master& master, const Targets& targets, const ReadOptions& options) {
    std::vector<device::Value> values;
    for (Sample& sample : Poller{master, plan_reads(targets, options)}.poll()) {
        if (!sample.value) {
            throw Error(*sample.error);
        }
        values.push_back(std::move(*sample.value));
    }
    return values;
}

device::Value read_value(Master& master, const Target& target) {
    return std::move(read_values(master, {target}).at(0));
}

device::Words read_words(Master& master, std::uint8_t unit, const device::Range& range) {
    const Bytes request = read_request(unit, range);
    const Answer answer = master.ask_to_read(request, Repeat::allowed, master.is_wide(unit, range));
    if (!answer.good()) {
        throw master.error_for(request, answer);
    }
    const Values values = read_block(request, answer.reply).value_or(Block{}).values;
    device::Words words;
    for (std::size_t index = 0; index < values.size(); ++index) {
        words.push_back(values[index]);
    }
    return words;
}

Evaluation evaluate_now(Master& master, std::uint8_t unit, const device::Decoder& decoder,
                        const device::Condition& condition) {
    const device::Value value = read_value(master, named_target(unit, decoder, condition.point));
    const device::Truth truth = device::evaluate_sign(condition, value);
    if (!value.invalid.empty()) {
        return {.doubt = fmt::format("{} is invalid: {}", condition.point, value.invalid)};
    }
    if (truth == device::Truth::unknown) {
        return {.doubt = fmt::format("{} reads {}, which it cannot be", condition.point, value.text())};
    }
    return {truth};
}

std::string invalidity_now(Master& master, std::uint8_t unit, const device::Decoder* decoder,
                           const device::Range& range) {
    if (decoder == nullptr) {
        return "";
    }
    device::Memory signs{decoder->tables};
    for (const device::Point* point : decoder->points_in(range)) {
        for (const device::Guard* guard : point->invalid_if) {
            const device::Point& sign = decoder->at(guard->when.point);
            if (!signs.get(sign) && master.may_add(read_request(unit, sign.range))) {
                signs.put(sign, read_words(master, unit, sign.range));
            }
        }
        if (const auto reason = device::invalidity(*decoder, point->invalid_if, signs, nullptr); !reason.empty()) {
            return std::string{reason};
        }
    }
    return "";
}

}  // namespace fbus::master
