// All that fbus knows about one kind of device. docs/reference/decoders.md describes the file that it comes from.
#pragma once

#include <array>
#include <memory>
#include <set>
#include <unordered_map>

#include "core/line.hpp"
#include "device/memory.hpp"
#include "device/point.hpp"

namespace fbus::device {

namespace sunspec {
class Library;
}

struct Step {
    enum class Kind : std::uint8_t { write, wait, poll_until, fail_if };

    Kind kind = Kind::wait;
    Condition condition;  ///< For a write: its point and value
    Duration time{};      ///< The wait, the time between polls, or the wait before `done_if` is looked at
    Duration timeout{};
    /// When the reply to a write is lost: signs, any of which shows that the write arrived all the same.
    std::vector<Condition> done_if;
    std::string says;
    int line = 0;
};

/// In `done_if`: the point's value before the write.
inline constexpr std::string_view operand_before = "before";

struct Action {
    std::string name;
    std::string help;
    std::vector<Step> steps;
};

struct Option {
    std::string name;
    std::string help;
    std::vector<std::string> values;
    std::string chosen;
    bool assumed = false;              ///< Nobody chose it, so it has its default
    std::vector<std::string> affects;  ///< Patterns for the points that are wrong if it is wrong
};

/// A function outside the specification.
struct VendorFunction {
    std::string name;
    std::map<std::uint64_t, std::string> sub_functions;
    std::size_t sub_function_at = 0;  ///< Which byte of the data it is

    /// `data` is what follows the function code. Empty if it holds no known sub-function.
    [[nodiscard]] std::string_view sub_function_name(ByteView data) const;
};

/// A set of departures from the specification: see quirks.hpp.
enum class Quirks : std::uint8_t { none = 0, swapped_crc = 1, two_byte_count = 2, wide_registers = 4 };

constexpr Quirks operator|(Quirks a, Quirks b) {
    return static_cast<Quirks>(static_cast<unsigned>(a) | static_cast<unsigned>(b));
}
constexpr bool has(Quirks quirks, Quirks one) {
    return (quirks | one) == quirks;
}

/// What a device accepts on the line.
struct BusRules {
    std::uint8_t first_unit = 1;
    std::uint8_t last_unit = last_regular_unit;
    std::optional<std::uint32_t> factory_baud;
    std::optional<Character> factory_character;
    std::vector<std::uint32_t> bauds;   ///< Empty for any
    std::vector<Character> characters;  ///< Empty for any
    std::set<std::uint8_t> functions;
    bool lists_functions = false;  ///< Else `functions` are only the usual ones, and the device may have more
    Quirks quirks = Quirks::none;
    std::map<std::uint8_t, VendorFunction> vendor_functions;
    std::array<std::uint16_t, 4> read_limits{2000, 2000, 125, 125};  ///< By table
    std::array<std::uint16_t, 4> write_limits{1968, 0, 0, 123};
    Duration idle{};          ///< Silence that it needs before a request
    Duration idle_after{};    ///< Silence after its reply, before the next unit is asked
    Duration response{};      ///< The longest that it takes to answer
    std::string delay_point;  ///< Holds milliseconds that it waits on top
    std::optional<unsigned> retries;
    bool ignores_read_only_writes = false;
    std::uint64_t eeprom_writes = 100'000;
    std::optional<Condition> eeprom_busy;

    [[nodiscard]] bool can_be_unit(std::uint8_t unit) const { return unit >= first_unit && unit <= last_unit; }
    [[nodiscard]] std::uint16_t read_limit(Table table) const {
        return read_limits.at(static_cast<std::size_t>(table));
    }
    [[nodiscard]] std::uint16_t write_limit(Table table) const {
        return write_limits.at(static_cast<std::size_t>(table));
    }
};

/// A set of a device's bits.
class Coverage {
public:
    Coverage() = default;
    explicit Coverage(std::vector<Extent> extents);

    /// The first bit of `extent` that is outside the set, if any.
    [[nodiscard]] std::optional<std::uint32_t> first_gap(Extent extent) const;

private:
    std::vector<Extent> extents_;  ///< Sorted, and apart from each other
};

class Decoder {
public:
    std::string name;
    std::string title;
    static constexpr std::string_view built_in = "built in";
    std::string source;  ///< Its file, or `built_in`
    std::string model;   ///< The simulator's behaviour for it, if it has one
    Tables tables = Tables::separate;
    BusRules rules;
    std::vector<Option> options;
    std::vector<Action> actions;
    std::vector<std::string> identify;                 ///< Points that `scan` reads to recognise it
    std::vector<Condition> scale_varies_if;            ///< Any of them shows that a scale cannot be remembered
    std::vector<std::shared_ptr<const Guard>> guards;  ///< Those that the points refer to

    /// Set for SunSpec. The points of a binding's own decoder are then only an example: the unit's chain gives its real
    /// ones.
    std::shared_ptr<const sunspec::Library> sunspec_models;

    /// `spans` may be read besides the points. `tolerated` probably may, but a master does not rely on it.
    void set_map(std::vector<Point> points, const std::vector<Range>& spans, const std::vector<Range>& tolerated);

    /// By address; derived points last.
    [[nodiscard]] const std::vector<Point>& points() const { return points_; }
    /// In either letter case.
    [[nodiscard]] const Point* find(std::string_view point) const;
    /// Throws an Error that suggests the nearest name.
    [[nodiscard]] const Point& at(std::string_view point) const;
    /// Those that `range` holds in whole or in part, by address.
    [[nodiscard]] std::vector<const Point*> points_in(const Range& range) const;
    [[nodiscard]] std::span<const Point> derived_points() const { return std::span{points_}.subspan(stored_); }
    /// The one that sets the unit number, or null.
    [[nodiscard]] const Point* unit_point() const { return unit_point_ ? &points_[*unit_point_] : nullptr; }
    /// The other points that the value of `point` depends on.
    [[nodiscard]] std::vector<const Point*> inputs_of(const Point& point) const;

    /// The guards that forbid a write to `range`.
    [[nodiscard]] std::vector<const Guard*> interlocks_of(const Range& range) const;

    /// Whether a master may read all of `range`.
    [[nodiscard]] bool readable(const Range& range) const;
    /// The first address in `range` that the device refuses, if any.
    [[nodiscard]] std::optional<std::uint16_t> first_hole(const Range& range) const;

    /// The value chosen for an option; empty if there is no such option.
    [[nodiscard]] std::string_view option(std::string_view option_name) const;
    /// The longest that the device takes to answer, with its delay point at the most.
    [[nodiscard]] Duration longest_response() const;

private:
    struct NameHash {
        using is_transparent = void;
        std::size_t operator()(std::string_view text) const;
    };
    struct SameName {
        using is_transparent = void;
        bool operator()(std::string_view a, std::string_view b) const;
    };

    void inherit_validity();

    std::vector<Point> points_;
    std::size_t stored_ = 0;
    std::optional<std::size_t> unit_point_;
    std::uint32_t widest_ = 0;
    std::unordered_map<std::string, std::size_t, NameHash, SameName> by_name_;  ///< In either letter case
    Coverage readable_;
    Coverage answered_;
};

/// The silence between a request and its reply, as the simulator keeps it and `bench` predicts it. The milliseconds
/// of a delay point come on top. `decoder` may be null.
inline Duration response_time(const Decoder* decoder, LineTiming timing) {
    return std::max(timing.t35, decoder != nullptr ? decoder->rules.response : Duration{});
}

/// Whether `name` fits `pattern`, in either letter case. One `*` in the pattern stands for any characters.
bool matches_pattern(std::string_view name, std::string_view pattern);

/// A unit and what it is.
struct Binding {
    std::uint8_t unit = 0;
    std::string device;                      ///< DEVICE[:KEY=VALUE,...]; empty for a unit with no decoder
    std::shared_ptr<const Decoder> decoder;  ///< Null likewise
};

using Bindings = std::vector<Binding>;

const Binding* find_binding(const Bindings& bindings, std::uint8_t unit);
/// Null for a unit with no binding or no decoder.
const Decoder* find_decoder(const Bindings& bindings, std::uint8_t unit);

/// A sentence for each option that was assumed and affects one of `points`, or any point if that is empty.
std::vector<std::string> assumptions_of(std::uint8_t unit, const Decoder& decoder,
                                        const std::vector<const Point*>& points = {});

/// The devices' factory settings where they agree, else 19200 8E1.
LineSettings factory_line(const Bindings& bindings);

}  // namespace fbus::device
