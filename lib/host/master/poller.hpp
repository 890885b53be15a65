// Carries out a read plan, once or again and again.
#pragma once

#include <map>

#include "device/condition.hpp"
#include "master/master.hpp"
#include "master/read_plan.hpp"

namespace fbus::master {

/// A value of this very poll, or why there is none.
struct Sample {
    Target target;
    Timestamp time{};
    std::optional<device::Value> value;
    std::shared_ptr<const Error> error;  ///< Shared by the samples that failed together
    bool uom_varies = false;             ///< For a target that asked: the device can give this point in several units
};

/// What became of one request of a plan.
struct Fetched {
    Timestamp time{};
    Bytes request;
    Bytes reply;
    std::shared_ptr<const Error> error;
};

/// `fetched` has an entry for each request of the item's plan.
Sample sample_of(const ReadPlan::Item& item, const std::vector<Fetched>& fetched);

class Poller {
public:
    /// `master` must outlive it.
    Poller(Master& master, ReadPlan plan) : master_(&master), plan_(std::move(plan)) {}

    /// A sample for each item of the plan. Trouble with the bus or the port is each sample's error, and is not thrown.
    ///
    /// A unit that does not answer is not asked for the rest of the poll. In later polls it gets one try, and where
    /// that fails too and holds up the others beyond `period`, it is left out for four times as long as the try took.
    std::vector<Sample> poll(Duration period = {});

private:
    struct Silence {
        std::shared_ptr<const Error> error;
        Timestamp rest_until{};
        std::uint64_t poll = 0;
    };

    Fetched fetch(const ReadPlan::Request& request, Duration period);

    /// What was fetched again, by the request of a value and that of its scale factor.
    using Refetched = std::map<std::pair<std::size_t, std::size_t>, std::array<Fetched, 3>>;
    Sample sample_with_distant_factor(const ReadPlan::Item& item, const std::vector<Fetched>& fetched, Refetched& again,
                                      Duration period);

    Master* master_;
    ReadPlan plan_;
    std::map<std::uint8_t, Silence> silent_;
    std::shared_ptr<const Error> port_error_;
    std::uint64_t polls_ = 0;
    std::uint64_t last_heard_poll_ = 0;
};

/// The values of `targets`, in their order. Throws the first Error.
std::vector<device::Value> read_values(Master& master, const Targets& targets, const ReadOptions& options = {});
device::Value read_value(Master& master, const Target& target);

/// Bits or registers as they are. Throws Error.
device::Words read_words(Master& master, std::uint8_t unit, const device::Range& range);

/// What a fresh reading says of a condition.
struct Evaluation {
    device::Truth truth = device::Truth::unknown;
    std::string doubt;  ///< Why it is unknown
};

/// Unknown also for a reading outside its point's range. Throws Error.
Evaluation evaluate_now(Master& master, std::uint8_t unit, const device::Decoder& decoder,
                        const device::Condition& condition);

/// Why the device says now that a point in `range` is invalid; empty if it does not. `decoder` may be null.
/// Throws Error.
std::string invalidity_now(Master& master, std::uint8_t unit, const device::Decoder* decoder,
                           const device::Range& range);

}  // namespace fbus::master
