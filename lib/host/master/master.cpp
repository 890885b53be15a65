#include "master/master.hpp"

#include <fmt/format.h>

#include "base/glossary.hpp"
#include "base/quantities.hpp"
#include "core/exchange.hpp"
#include "device/quirks.hpp"
#include "io/port_lock.hpp"
#include "master/exchange/channel.hpp"

namespace fbus::master {

using namespace std::chrono_literals;
using Outcome = Client::Outcome;

bool Answer::unit_unreachable() const {
    const Exception reason = exception_reason(reply);
    return reason == Exception::gateway_path || reason == Exception::gateway_target;
}

bool Answer::leaves_doubt() const {
    const Exception reason = exception_reason(reply);
    return reason == Exception::acknowledge || reason == Exception::gateway_target;
}

Bytes request_body(std::uint8_t unit, const Message& message) {
    std::array<std::uint8_t, max_body> buffer{};
    ByteWriter out{buffer};
    out.put(unit);
    encode(Side::request, message, out);
    return to_bytes(out.written());
}

Bytes read_request(std::uint8_t unit, const device::Range& range) {
    return request_body(unit, {.function = read_function(range.table),
                               .address = range.first,
                               .count = static_cast<std::uint16_t>(range.count)});
}

Duration idle_between(const device::Decoder* before, const device::Decoder* unit) {
    return std::max(before != nullptr ? before->rules.idle_after : Duration{},
                    unit != nullptr ? unit->rules.idle : Duration{});
}

Protocol protocol_on(const io::PortName& port, Protocol on_line) {
    if (!port.type->carries_line && on_line == Protocol::ascii) {
        throw Error(Failure::input, "Modbus TCP has no ASCII form",
                    "for ASCII through a serial server, use rtu+tcp://HOST:PORT " + term("ASCII"));
    }
    return port.type->carries_line ? on_line : Protocol::tcp;
}

Route route_to(const io::PortName& port, Protocol on_line, std::function<std::unique_ptr<io::Link>()> open) {
    return {port.text, protocol_on(port, on_line), std::move(open), io::record_of(port)};
}

Master::Master(std::vector<Route> routes, Options options, std::function<Timestamp()> clock)
    : options_(std::move(options)), clock_(std::move(clock)) {
    // Modbus TCP numbers its replies. But a gateway's late reply also shows on a serial port of the same bus.
    if (std::ranges::any_of(routes, [](const Route& route) { return route.protocol != Protocol::tcp; })) {
        std::vector<std::shared_ptr<io::PortRecord>> records;
        for (const Route& route : routes) {
            if (route.record) {
                records.push_back(route.record);
            }
        }
        memory_ = std::make_unique<BusMemory>(std::move(records), options_.notice);
    }
    for (Route& route : routes) {
        channels_.push_back(std::make_unique<Channel>(std::move(route), options_, memory_.get()));
    }
}

Master::~Master() = default;

unsigned Options::retries_for(std::uint8_t unit) const {
    constexpr unsigned usual = 2;
    const device::Decoder* device = device::find_decoder(bindings, unit);
    return retries.value_or(device != nullptr ? device->rules.retries.value_or(usual) : usual);
}

Duration Options::timeout_for(std::uint8_t unit) const {
    const device::Decoder* device = device::find_decoder(bindings, unit);
    return timeout + (device != nullptr ? device->longest_response() : Duration{});
}

Client::Counters Master::counters() const {
    return channels_[in_use_]->counters();
}

void Master::connect() {
    try {
        channels_[0]->open();
    } catch (const io::PortBusy&) {
        throw;  // The fallback leads to the same bus, which is in use
    } catch (const Error& error) {
        if (channels_.size() == 1 || options_.change_over == ChangeOver::timeout || error.failure() != Failure::port) {
            throw;
        }
        options_.notice(fmt::format("{}; changing over to the fallback {}", error.what(), channels_[1]->name()));
        channels_[1]->open();
        in_use_ = 1;
        try_primary_at_ = now() + 1s;
    }
}

void Master::disconnect() {
    for (const auto& channel : channels_) {
        channel->close();
    }
}

Answer Master::ask_on(Channel& channel, ByteView request, unsigned retries) {
    const device::Decoder* device = decoder(request[0]);
    const device::Decoder* before = last_replier_ && last_replier_ != request[0] ? decoder(*last_replier_) : nullptr;
    Client::Policy policy{options_.timeout_for(request[0]), std::max(options_.send_wait, idle_between(before, device)),
                          retries};

    if (request[0] == broadcast_unit) {  // Every unit must hear it
        for (const device::Binding& binding : options_.bindings) {
            policy.idle = std::max(policy.idle, idle_between(before, binding.decoder.get()));
        }
    }
    if (has_fallback()) {
        channels_[&channel == channels_[0].get() ? 1 : 0]->mark_stale();
    }
    const bool was_in_doubt = write_in_doubt_;
    Answer answer = channel.exchange(request, policy, [&] {
        if (last_check_) {
            last_check_();
        }
        write_in_doubt_ = !is_read_only(request);
    });
    // A refusal speaks only for the last try.
    if (answer.good() || (answer.heard() && !answer.leaves_doubt() && answer.tries == 1 && !was_in_doubt)) {
        write_in_doubt_ = false;
    }
    if (memory_ && memory_->requests.answers_twice(request[0], now()) && !told_of_doubles_[request[0]]) {
        told_of_doubles_.set(request[0]);
        options_.notice(
            fmt::format("warning: unit {} answers some requests twice; do two devices have that number?", request[0]));
    }
    answer.route = &channel == channels_[0].get() ? 0 : 1;
    options_.after_exchange();
    last_replier_ = answer.reply.empty() ? std::nullopt : std::optional{request[0]};
    have_answered_[request[0]] = have_answered_[request[0]] || !answer.reply.empty();
    if (options_.warns_of_other_master && channel.protocol() != Protocol::tcp &&
        channel.counters().other_requests > 0 && !std::exchange(told_of_other_master_, true)) {
        options_.notice(
            fmt::format("warning: another master is sending requests on {}, so replies may collide or be mixed up",
                        channel.name()));
    }
    return answer;
}

/// Only a read tests the primary, since it can be asked again on the fallback.
std::optional<Answer> Master::try_primary_again(ByteView request) {
    if (in_use_ == 0 || now() < try_primary_at_ || !is_read_only(request)) {
        return std::nullopt;
    }
    const Timestamp start = now();
    try {
        if (Answer answer = ask_on(*channels_[0], request, 0); answer.heard()) {
            options_.notice(fmt::format("the primary {} is back; returning to it", channels_[0]->name()));
            in_use_ = 0;
            return answer;
        }
    } catch (const Error&) {
        channels_[0]->close();
    }
    try_primary_at_ = now() + std::max<Duration>(500ms, (now() - start) * 3);
    return std::nullopt;
}

Answer Master::change_over(ByteView request, Repeat repeat, unsigned retries, const std::string& why) {
    Channel& other = *channels_[1 - in_use_];
    const bool again = !write_in_doubt_ || repeat == Repeat::allowed;
    Answer answer = again ? ask_on(other, request, retries) : Answer{.route = in_use_};
    // A unit that is silent both ways says nothing against the route.
    if (answer.heard() || !again || !channels_[in_use_]->is_open()) {
        options_.notice(
            fmt::format("{}; changing over to the {} {}", why, in_use_ == 0 ? "fallback" : "primary", other.name()));
        in_use_ = 1 - in_use_;
        try_primary_at_ = now() + 500ms;
    }
    return answer;
}

Answer Master::ask(ByteView request, Repeat repeat, std::function<void()> last_check) {
    last_check_ = std::move(last_check);
    write_in_doubt_ = false;
    options_.before_exchange();
    try {
        return ask_on_best_route(request, repeat);
    } catch (const platform::Interrupted&) {
        if (write_in_doubt_) {
            options_.notice(
                fmt::format("stopped before unit {} confirmed the last write: it may have arrived", request[0]));
        }
        throw;
    }
}

Answer Master::ask_to_read(ByteView request, Repeat repeat, bool wide) {
    const auto set_wide = [&](bool on) {
        for (const auto& channel : channels_) {
            channel->set_wide_reads(on);
        }
    };
    set_wide(wide);
    try {
        Answer answer = ask(request, repeat);
        set_wide(false);
        return answer;
    } catch (...) {
        set_wide(false);
        throw;
    }
}

Answer Master::ask_on_best_route(ByteView request, Repeat repeat) {
    const unsigned retries = repeat == Repeat::never ? 0 : options_.retries_for(request[0]);
    if (auto answer = try_primary_again(request)) {
        return std::move(*answer);
    }
    Answer answer;
    try {
        answer = ask_on(*channels_[in_use_], request, retries);
    } catch (const io::PortBusy&) {
        throw;
    } catch (const Error& error) {
        channels_[in_use_]->close();
        if (channels_.size() == 1 || options_.change_over == ChangeOver::timeout) {
            // A server may hang up on a connection that was idle between two polls.
            if (have_answered_.any() && is_read_only(request) && channels_[in_use_]->reopens()) {
                return ask_on(*channels_[in_use_], request, retries);
            }
            throw;
        }
        answer = change_over(request, repeat, retries, error.what());
        if (answer.tries == 0) {
            answer.tries = 1;
            answer.port_lost = true;
        }
        return answer;
    }
    if (answer.outcome != Outcome::timeout || channels_.size() == 1 || options_.change_over == ChangeOver::lost) {
        return answer;
    }
    try {
        Answer second =
            change_over(request, repeat, retries,
                        fmt::format("unit {} did not answer on {}", request[0], channels_[in_use_]->name()));
        second.tries += answer.tries;
        return second;
    } catch (const Error& error) {
        channels_[1 - in_use_]->close();
        options_.notice(error.what());
        return answer;
    }
}

Received Master::send_verbatim(const Verbatim& sent) {
    options_.before_exchange();
    Received received = channels_[in_use_]->send_verbatim(sent);
    options_.after_exchange();
    return received;
}

io::Wire Master::wire() const {
    return channels_[in_use_]->wire();
}

Bytes Master::demand(ByteView request, Repeat repeat) {
    Answer answer = ask(request, repeat);
    if (!answer.good()) {
        throw error_for(request, answer);
    }
    return std::move(answer.reply);
}

bool Master::may_add(ByteView request) const {
    const auto script = channels_[in_use_]->script();
    return !script || script->has(request);
}

bool Master::is_scripted(ByteView request) const {
    const auto script = channels_[in_use_]->script();
    return script && script->has(request);
}

bool Master::await_unrecorded_replies(Timestamp until) {
    const auto due = [&] {
        return memory_ && !memory_->is_recorded() && channels_[in_use_]->is_open() ? memory_->requests.open_until()
                                                                                   : Timestamp{};
    };
    if (until == never && due() > now()) {
        options_.notice(fmt::format("keeping the port for up to {}, so that no other run gets a late reply",
                                    format_duration(due() - now())));
    }
    try {
        while (now() < std::min(until, due())) {
            channels_[in_use_]->listen(std::min({until, due(), now() + 100ms}));
        }
    } catch (const Error&) {
        channels_[in_use_]->close();
    }
    return due() <= now();
}

void Master::await_spare_replies(Timestamp until) {
    try {
        channels_[in_use_]->linger(until);
    } catch (const Error&) {
        channels_[in_use_]->close();  // The work is done, and the next request tells of the loss
    }
}

void Master::pause(Duration time) {
    channels_[in_use_]->listen(now() + time);
}

bool Master::stand_by(Timestamp until) {
    await_spare_replies(until);
    if (!await_unrecorded_replies(until)) {
        return true;
    }
    if (has_fallback()) {
        channels_[1 - in_use_]->close();
    }
    try {
        return channels_[in_use_]->stand_by(until);
    } catch (const Error&) {
        channels_[in_use_]->close();  // The next request opens it again, or tells why not
        return false;
    }
}

bool Master::is_wide(std::uint8_t unit, const device::Range& range) const {
    const device::Decoder* own = decoder(unit);
    return device::is_wide(options_.quirks | (own != nullptr ? own->rules.quirks : device::Quirks::none), range);
}

void Master::bind_like(std::uint8_t unit, std::uint8_t other) {
    for (const auto& channel : channels_) {
        channel->give_quirks(unit, other);
    }
    if (const device::Binding* old = device::find_binding(options_.bindings, other);
        old != nullptr && decoder(unit) == nullptr) {
        device::Binding binding = *old;
        binding.unit = unit;
        options_.bindings.insert(options_.bindings.begin(), std::move(binding));
    }
}

void Master::set_line(LineSettings line) {
    options_.line = line;
    for (const auto& channel : channels_) {
        channel->restart();
    }
}

}  // namespace fbus::master
