// What an expert does at a device that will not answer: ask as given, then change one thing at a time, the likeliest
// first. It only ever reads.
#pragma once

#include <set>
#include "base/frames.hpp"
#include "base/kept_reads.hpp"
#include "diagnose/attempt.hpp"
#include "diagnose/causes.hpp"
#include "master/master.hpp"
#include "master/read_plan.hpp"

namespace fbus::diagnose {

/// Another master has spoken, so nothing more is sent.
struct OtherMaster : std::exception {};

/// A unit that has answered.
struct AnsweringUnit {
    Attempt attempt;
    /// Empty if that read has just returned a sound value. Else what it gave, as "exception 02 illegal data address".
    std::string instead;
    /// What the user asked for is what was read: the address and the order are as given. The unit may differ.
    bool is_as_given = false;
};

/// The registers that the search asks for: those of the point, or of the first that it is worked out from.
const device::Point& point_to_read(const master::Target& target);

class LiveCheckup {
public:
    struct Options {
        Attempt given;
        /// All that the user wants to read. The search asks only for `given`, and reads these once that works.
        master::Targets wanted;
        master::ReadOptions read_options;
        std::vector<device::Range> other_places;  ///< Where the unit may have what `given` asks for
        /// For a unit whose points lie where only it can say: gives `wanted` once it has answered. Throws Error.
        std::function<master::Targets(master::Master&, std::uint8_t unit)> look_up_wanted;
        bool unit_is_given = true;
        bool point_is_given = true;
        bool line_can_change = true;
        bool is_network = false;  ///< Then `connect` takes both Modbus TCP and RTU
        Duration timeout = std::chrono::seconds{1};
        Timestamp end = never;
        /// A master for the attempt's protocol and quirks, with the two hooks of master::Options. Only one exists at a
        /// time.
        std::function<std::unique_ptr<master::Master>(const Attempt&, std::function<void(const Read&)> observe,
                                                      std::function<void()> before_exchange)>
            connect;
        Notice progress;
    };

    explicit LiveCheckup(Options options) : options_(std::move(options)), best_(options_.given) {}

    /// What it has found stays valid if this throws, as it does on a signal.
    void run();

    /// With what is known so far about a unit that has not answered yet.
    [[nodiscard]] Verdict verdict() const;
    [[nodiscard]] const std::vector<AnsweringUnit>& units() const { return units_; }

private:
    static constexpr Duration quick_timeout = std::chrono::milliseconds{300};
    /// Of one request, before its silence is blamed on a setting and not on a lossy line.
    static constexpr unsigned most_tries = 5;

    enum class Sweep : std::uint8_t { all_units, until_first, usual_units_until_first };

    master::Answer ask(const Attempt& attempt, Duration timeout);
    void stop_for_other_master() const;
    bool is_alive(const Attempt& attempt, Duration timeout);
    [[nodiscard]] bool has_time() const;
    bool find_unit();
    bool try_other_transport();
    bool try_quirks();
    [[nodiscard]] bool heard_start_of_reply() const;
    [[nodiscard]] bool heard_two_byte_count(const Attempt& attempt) const;
    void ask_as_given_again();
    bool try_lines(const std::vector<std::uint8_t>& units, bool one_change);
    bool try_each(const std::vector<Attempt>& others);
    std::vector<std::uint8_t> sweep(const Attempt& like, Sweep extent);
    std::optional<Attempt> sweep_usual_lines();
    void find_all_units();
    master::Answer ask_until_heard(const Attempt& attempt, unsigned& lost);
    bool look_up_wanted();
    [[nodiscard]] bool point_is_as_given() const;
    /// What `wanted` gives in place of sound values; empty if nothing is wrong. Adds to `lost` the requests that had to
    /// be repeated.
    std::string read_wanted(unsigned& lost);
    std::string blame_silence(const Attempt& attempt);
    void find_point();
    /// What is wrong with the value, if no other order or address mends it.
    std::string check_value(const master::Answer& answer);
    void name_refusal(const Attempt& attempt, const master::Answer& answer);
    void check_steadiness(unsigned lost_before);
    void add_heard_to(KeptReads& reads) const;
    /// What the bytes show, beyond silence and an echo.
    [[nodiscard]] Verdict causes_in(const KeptReads& reads) const;
    void note_changes(const Attempt& found);
    void name(Suspect suspect);

    Options options_;
    std::unique_ptr<master::Master> master_;
    Protocol protocol_ = Protocol::rtu;
    Attempt best_;
    Verdict verdict_;
    std::vector<AnsweringUnit> units_;
    std::vector<std::string> tried_;
    std::vector<KeptRead> heard_;  ///< In the last exchange
    Verdict from_garbage_;
    std::uint64_t replies_like_requests_ = 0;  ///< Which `master_` has counted as another master's
    bool echoes_ = false;
    bool found_ = false;
};

}  // namespace fbus::diagnose
