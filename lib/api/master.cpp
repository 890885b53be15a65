#include "fbus/master.hpp"

#include <fmt/format.h>

#include <cmath>
#include <set>

#include "api/live_setup.hpp"
#include "api/relay.hpp"
#include "jobs/raw.hpp"
#include "jobs/read.hpp"
#include "jobs/scan.hpp"
#include "jobs/sunspec.hpp"
#include "jobs/write.hpp"

namespace fbus::api {
namespace {

jobs::SessionOptions session_options(const MasterOptions& options) {
    if (options.retries > 100U) {
        throw fbus::Error(fbus::Failure::input, "retries must be at most 100");
    }
    jobs::SessionOptions session{
        .master = {.timeout = checked_time(options.timeout, "timeout", Time{1}),
                   .retries = options.retries,
                   .send_wait = checked_time(options.send_wait, "send_wait"),
                   .notice = contained(options.on_notice)},
        .port = {.rs485 = direction_control(options.rs485), .lock_wait = checked_time(options.lock_wait, "lock_wait")}};
    if (options.echo) {
        session.master.echo = *options.echo ? Echo::present : Echo::absent;
    }
    return session;
}

Reading reading_of(const master::Sample& sample) {
    Reading reading{.unit = sample.target.unit};
    if (sample.value) {
        reading.value = public_value(*sample.value);
        reading.invalid = sample.value->invalid;
    } else if (sample.error) {
        reading.error = public_error(*sample.error);
    } else {
        reading.error = MasterError{Failure::no_reply, "the point was not read"};
    }
    if (!reading.valid()) {
        reading.value.text.clear();
        reading.value.label.clear();
        reading.value.number.reset();
    }
    reading.value.name = sample.target.point->name;
    return reading;
}

bool may_have_changed(const master::WriteRecord& record) {
    using Result = master::WriteRecord::Result;
    for (std::size_t index = 0; index < record.results().size(); ++index) {
        const Result result = record.results()[index];
        if (result == Result::written || result == Result::partly_written || result == Result::broadcast ||
            record.may_have_arrived(index)) {
            return true;
        }
    }
    return false;
}

}  // namespace

class Master::State {
public:
    State(const std::string& port, const MasterOptions& options, const std::vector<std::string>& quirks)
        : bus_(bus_on(port, options, quirks, contained(options.on_notice))),
          session_(bus_, session_options(options), loop_) {
        session_.master().connect();
        bus_.name_assumptions(session_.master().options().notice);
    }
    State(const State&) = delete;
    State& operator=(const State&) = delete;

    ~State() {
        try {
            session_.release();
        } catch (...) {
            return;  // The port's record still warns the next fbus of that reply
        }
    }

    /// `work(state)` as one call of the public interface.
    template <typename Work>
    static auto call(const std::unique_ptr<State>& state, Work work) {
        if (!state || state->busy_) {
            throw MasterError(Failure::input, "this Master was moved from, or is in the middle of another call");
        }
        const auto end_call = [](State* busy) { busy->busy_ = false; };
        const std::unique_ptr<State, decltype(end_call)> in_call{state.get(), end_call};
        state->busy_ = true;
        state->written_ = false;
        return with_master_errors(state->written_, [&] { return work(*state); });
    }

    std::vector<Reading> poll(const std::vector<std::string>& points, bool only_one) {
        for (const std::uint8_t unit : jobs::units_to_walk(bus_, points)) {
            if (!walked_.contains(unit)) {
                jobs::bind_chains(bus_.bindings, {unit}, session_.master(), false);
                walked_.insert(unit);
            }
        }
        master::Selector selector = new_selector();
        const master::Targets targets = selector.everywhere(points);
        if (only_one && targets.size() != 1) {
            throw MasterError(Failure::input, fmt::format("read() takes one point, and was given {}; poll() takes more",
                                                          targets.size()));
        }
        std::vector<Reading> readings;
        jobs::ReadJob{targets}.run(session_, master::plan_reads(targets, {}), {}, [&](const jobs::ReadJob::Poll& poll) {
            std::ranges::transform(poll.samples, std::back_inserter(readings), reading_of);
            return true;
        });
        return readings;
    }

    void write(const std::vector<std::string>& texts, const WriteOptions& options) {
        master::Selector selector = new_selector();
        std::vector<master::Assignment> assignments;
        for (const std::string& text : texts) {
            std::ranges::move(master::parse_assignment(text, selector), std::back_inserter(assignments));
        }
        jobs::WriteJob job{std::move(assignments),
                           {.writes = {.broadcast = options.broadcast},
                            .verify = options.verify,
                            .sets_line = bus_.port().type->sets_line}};
        job.run(session_.master(), [&](const master::WriteRecord& record) { written_ = may_have_changed(record); });
    }

    void run(std::uint8_t unit, const std::string& name, const Notice& progress) {
        const jobs::ActionJob job{bus_, unit, name};
        session_.master().connect();
        written_ = true;
        job.run(session_.master(), progress);
    }

    std::vector<std::uint8_t> raw(std::uint8_t unit, ByteView pdu, const RawOptions& options) {
        const jobs::RawJob job{unit, pdu, {options.broadcast, options.repeat}};
        Bytes reply;
        try {
            job.run(session_.master(),
                    [&](const master::Answer& answer) { reply = to_bytes(ByteView{answer.reply}.subspan(1)); });
        } catch (const fbus::Error&) {
            written_ = session_.master().write_in_doubt();
            throw;
        }
        return reply;
    }

    std::vector<FoundUnit> scan(const std::vector<std::uint8_t>& units) {
        const auto ignore = [](const auto&) {};
        std::vector<FoundUnit> found;
        for (const master::FoundUnit& unit : jobs::scan_units(session_, {bus_.line}, units, {ignore, ignore}).found) {
            found.push_back({unit.unit, unit.device});
        }
        return found;
    }

    void release() { session_.release(); }

private:
    /// One for each call, since it keeps every point that was given by address.
    [[nodiscard]] master::Selector new_selector() const {
        return {bus_.bindings, bus_.chosen, device::AddressBase::one, bus_.quirks};
    }

    std::set<std::uint8_t> walked_;  ///< The SunSpec units whose chains are known
    platform::EventLoop loop_{platform::EventLoop::Signals::left_alone};
    jobs::Bus bus_;
    jobs::Session session_;
    bool busy_ = false;
    bool written_ = false;  ///< The call in hand may have changed a device
};

Master::Master(const std::string& port, const MasterOptions& options) : Master(port, options, {}) {}

Master::Master(const std::string& port, const MasterOptions& options, const std::vector<std::string>& quirks)
    : state_(with_master_errors(false, [&] { return std::make_unique<State>(port, options, quirks); })) {}

Master::Master(Master&& other) noexcept = default;
Master& Master::operator=(Master&& other) noexcept = default;
Master::~Master() = default;

Reading Master::read(int unit, const std::string& point) {
    const std::string place = fmt::format("{}:{}", checked_unit(unit), point);
    Reading reading = State::call(state_, [&](State& state) { return state.poll({place}, true).at(0); });
    if (reading.error) {
        throw MasterError{*reading.error};
    }
    return reading;
}

std::vector<Reading> Master::poll(const std::vector<std::string>& points) {
    return State::call(state_, [&](State& state) { return state.poll(points, false); });
}

void Master::write(int unit, const std::string& point, const std::string& value, const WriteOptions& options) {
    write(std::vector{fmt::format("{}:{}={}", checked_unit(unit), point, value)}, options);
}

void Master::write(int unit, const std::string& point, double value, const WriteOptions& options) {
    // Fifteen digits leave out the error of binary arithmetic, so that 0.1 + 0.2 is 0.3.
    constexpr double exact_below = 1e15;
    write(unit, point, std::abs(value) < exact_below ? fmt::format("{:.15g}", value) : fmt::format("{}", value),
          options);
}

void Master::write(const std::vector<std::string>& assignments, const WriteOptions& options) {
    State::call(state_, [&](State& state) { state.write(assignments, options); });
}

void Master::run(int unit, const std::string& action, const std::function<void(const std::string&)>& on_step) {
    State::call(state_, [&](State& state) { state.run(checked_unit(unit), action, contained(on_step)); });
}

std::vector<std::uint8_t> Master::raw(int unit, const std::vector<std::uint8_t>& pdu, const RawOptions& options) {
    return State::call(state_, [&](State& state) { return state.raw(checked_unit(unit), pdu, options); });
}

std::vector<FoundUnit> Master::scan(const std::vector<int>& units) {
    std::vector<std::uint8_t> numbers;
    std::ranges::transform(units, std::back_inserter(numbers), checked_unit);
    return State::call(state_, [&](State& state) { return state.scan(numbers); });
}

void Master::release() {
    State::call(state_, [](State& state) { state.release(); });
}

}  // namespace fbus::api
