#include "checkup/live_checkup.hpp"

#include <fmt/core.h>
#include <utility>
#include "base/glossary.hpp"
#include "base/quantities.hpp"
#include "base/text.hpp"
#include "core/baud_rates.hpp"
#include "core/exchange.hpp"
#include "device/quirks.hpp"
#include "diagnose/doctor.hpp"
#include "io/port.hpp"

namespace fbus::diagnose {

using namespace std::chrono_literals;

namespace {

/// A second stop bit stands in for the parity bit, so it stays only while the parity does.
LineSettings line_like(LineSettings given, std::uint32_t baud, Parity parity) {
    return {baud, parity == given.character.parity ? given.character : Character{given.character.data_bits, parity, 1}};
}

}  // namespace

master::Answer LiveCheckup::ask(const Attempt& attempt, Duration timeout) {
    if (!master_ || protocol_ != attempt.protocol || master_->options().quirks != attempt.quirks) {
        master_.reset();
        protocol_ = attempt.protocol;
        replies_like_requests_ = 0;
        master_ = options_.connect(
            attempt, [this](const Read& read) { heard_.push_back(KeptRead::of(read)); },
            [this] { stop_for_other_master(); });
    }
    if (master_->options().line != attempt.line) {
        master_->set_line(attempt.line);
    }
    options_.progress(
        fmt::format("asking unit {} for {} at {}", attempt.unit, spelled(attempt), format_line(attempt.line)));
    heard_.clear();
    master_->set_timeout(attempt.timeout.value_or(timeout));
    master::Answer answer =
        master_->ask_to_read(master::read_request(attempt.unit, attempt.point.range), master::Repeat::never,
                             device::is_wide(attempt.quirks, attempt.point.range));
    if (master_->counters().other_requests > replies_like_requests_ && heard_two_byte_count(attempt)) {
        ++replies_like_requests_;
    }
    stop_for_other_master();
    echoes_ = echoes_ || master_->counters().echoes > 0;
    return answer;
}

void LiveCheckup::stop_for_other_master() const {
    if (master_->counters().other_requests > replies_like_requests_) {
        throw OtherMaster{};
    }
}

/// A reply of two bytes whose count has two bytes too looks just like a request for address 2.
bool LiveCheckup::heard_two_byte_count(const Attempt& attempt) const {
    const Bytes request = master::read_request(attempt.unit, attempt.point.range);
    const Bytes start{request[0], request[1], 0, 2};
    Bytes received;
    for (const KeptRead& read : heard_) {
        if (read.direction == Direction::received) {
            received.insert(received.end(), read.bytes.begin(), read.bytes.end());
        }
    }
    return starts_with(reply_start(request), Bytes{request[0], request[1], 2}) &&
           std::search(received.begin(), received.end(), start.begin(), start.end()) != received.end();
}

bool LiveCheckup::is_alive(const Attempt& attempt, Duration timeout) {
    try {
        const master::Answer answer = ask(attempt, timeout);
        return answer.heard() && !answer.unit_unreachable();
    } catch (const io::UnsupportedLine&) {
        if (attempt.line == options_.given.line) {
            throw;
        }
        return false;  // The search goes on among the lines that the port can do
    }
}

bool LiveCheckup::has_time() const {
    return !master_ || master_->now() < options_.end;
}

void LiveCheckup::note_changes(const Attempt& found) {
    const Attempt before = std::exchange(best_, found);
    const auto add = [&](Cause cause, Confidence confidence, const std::string& was, const std::string& is,
                         std::string remedy) -> Suspect& {
        return verdict_.emplace_back(Suspect{.cause = cause,
                                             .confidence = confidence,
                                             .evidence = fmt::format("the read fails {}, and is answered {}", was, is),
                                             .unit = found.unit,
                                             .remedy = std::move(remedy)});
    };
    if (found.line.baud != before.line.baud) {
        add(Cause{"wrong-baud"}, Confidence::sure, "at " + format_line(before.line), "at " + format_line(found.line),
            fmt::format("use {} baud", found.line.baud))
            .baud = found.line.baud;
    }
    if (found.line.character.parity != before.line.character.parity) {
        add(Cause{"wrong-parity"}, Confidence::sure, "at " + format_line(before.line), "at " + format_line(found.line),
            fmt::format("use the parity {}", parity_name(found.line.character.parity)));
    }
    if ((found.protocol == Protocol::tcp) != (before.protocol == Protocol::tcp)) {
        const std::array<std::string, 2> names{"as RTU over TCP", "as Modbus TCP"};
        const std::string& right = names.at(found.protocol == Protocol::tcp ? 1 : 0);
        add(Cause{"wrong-transport"}, Confidence::sure, names.at(found.protocol == Protocol::tcp ? 0 : 1), right,
            "connect " + right);
    } else if (found.protocol != before.protocol) {
        add(Cause{"not-modbus"}, Confidence::sure, "in one of Modbus RTU and Modbus ASCII", "in the other",
            found.protocol == Protocol::ascii ? "use Modbus ASCII" : "use Modbus RTU");
    }
    if (found.quirks != before.quirks) {
        const std::string names = join(device::names_of(found.quirks), ",");
        add(has(found.quirks, device::Quirks::swapped_crc) ? Cause{"crc-byte-order"} : Cause{"device-quirk"},
            Confidence::sure, "as the specification has it", "with the quirk " + names,
            "use " + term("the quirk {}", names) + ", or list it in the device's decoder");
    }
    // The unit that answers may be another device than the one that is wanted, and so may the register.
    if (found.unit != before.unit) {
        add(Cause{"wrong-unit"}, Confidence::likely, fmt::format("with unit {}", before.unit),
            fmt::format("with unit {}", found.unit),
            fmt::format("use unit {}, if no other device on the bus has that number", found.unit));
    }
    if (found.point.range != before.point.range && options_.point_is_given) {
        add(found.point.range.first == before.point.range.first ? Cause{"wrong-function"} : Cause{"wrong-address"},
            Confidence::likely, "with " + spelled(before), "with " + spelled(found),
            fmt::format("read {}, and compare the value with the device's display", spelled(found)));
    }
}

bool LiveCheckup::try_lines(const std::vector<std::uint8_t>& units, bool one_change) {
    const LineSettings given = best_.line;
    // The given parity comes first, since many devices take another too, which must not then be blamed.
    std::array parities{Parity::none, Parity::even, Parity::odd};
    std::stable_partition(parities.begin(), parities.end(),
                          [&](Parity parity) { return parity == given.character.parity; });
    for (const Parity parity : parities) {
        for (const std::uint32_t baud : rates_by_likelihood(Rates::common)) {
            Attempt attempt = best_;
            attempt.line = line_like(given, baud, parity);
            const int changes = (baud != given.baud ? 1 : 0) + (parity != given.character.parity ? 1 : 0);
            for (const std::uint8_t unit : units) {
                attempt.unit = unit;
                if (!options_.line_can_change || changes == 0 || (one_change && changes > 1) || !has_time()) {
                    break;
                }
                for (const Attempt& one :
                     one_change ? std::vector{attempt} : std::vector{attempt, in_other_table(attempt)}) {
                    if (is_alive(one, one_change ? quick_timeout : quick_timeout / 2)) {
                        note_changes(one);
                        return true;
                    }
                }
            }
        }
    }
    return false;
}

bool LiveCheckup::try_each(const std::vector<Attempt>& others) {
    for (const Attempt& attempt : others) {
        if (has_time() && is_alive(attempt, quick_timeout)) {
            note_changes(attempt);
            return true;
        }
    }
    return false;
}

/// A reply names its unit, so the sweep need not wait for slow ones: whatever comes late is followed up.
std::vector<std::uint8_t> LiveCheckup::sweep(const Attempt& like, Sweep extent) {
    constexpr Duration glance = 45ms;
    constexpr std::size_t reach = 8;
    std::vector<std::uint8_t> order;
    for (unsigned unit = 1; unit <= last_regular_unit; ++unit) {
        order.push_back(static_cast<std::uint8_t>(unit));
    }
    order.insert(order.end(), {248, 254, 255});
    const auto unusual = std::stable_partition(order.begin(), order.end(), [](std::uint8_t unit) {
        return unit <= 32 || unit == 100 || unit >= last_regular_unit;
    });
    const bool only_usual = extent == Sweep::usual_units_until_first;
    order.erase(only_usual ? unusual : order.end(), order.end());
    const Duration last_wait = only_usual ? quick_timeout : options_.timeout;
    std::vector<std::uint8_t> found;
    std::set<std::uint8_t> followed_up;
    Attempt attempt = like;
    for (std::size_t at = 0; at < order.size() && has_time() && (found.empty() || extent == Sweep::all_units); ++at) {
        attempt.unit = order[at];
        const bool alive = is_alive(attempt, at + 1 == order.size() ? last_wait : glance);
        std::vector<std::uint8_t> suspects;
        Bytes received;
        for (const KeptRead& read : heard_) {
            received.insert(received.end(), read.bytes.begin(),
                            read.direction == Direction::received ? read.bytes.end() : read.bytes.begin());
        }
        const Bytes own = frame_of(attempt.protocol, master::read_request(attempt.unit, attempt.point.range));
        received.erase(received.begin(), received.begin() + (starts_with(received, own) ? std::ssize(own) : 0));
        if (alive) {
            found.push_back(attempt.unit);
        } else if (crc_checks(received)) {
            suspects = {received[0]};
        } else if (received.size() > 2) {
            suspects.assign(order.rend() - static_cast<std::ptrdiff_t>(at) - 1,
                            order.rend() - static_cast<std::ptrdiff_t>(at - std::min(at, reach)));
        }
        for (const std::uint8_t unit : suspects) {
            attempt.unit = unit;
            if (std::ranges::count(found, unit) == 0 && followed_up.insert(unit).second &&
                is_alive(attempt, suspects.size() == 1 ? options_.timeout : quick_timeout * 2)) {
                found.push_back(unit);
                break;
            }
        }
    }
    return found;
}

/// For a device whose unit and rate both differ from the given ones.
std::optional<Attempt> LiveCheckup::sweep_usual_lines() {
    const Parity given = best_.line.character.parity;
    std::vector<std::string> swept;
    for (const std::uint32_t baud : rates_by_likelihood(Rates::usual)) {
        for (const Parity parity : {given, given == Parity::none ? Parity::even : Parity::none}) {
            Attempt attempt = best_;
            attempt.line = line_like(best_.line, baud, parity);
            if (!options_.line_can_change || (baud == best_.line.baud && parity == given)) {
                continue;
            }
            if (const auto found = sweep(attempt, Sweep::usual_units_until_first); !found.empty()) {
                attempt.unit = found[0];
                return attempt;
            }
            if (has_time()) {
                swept.push_back(format_line(attempt.line));
            }
        }
    }
    if (!swept.empty()) {
        tried_.push_back("units 1 to 32 at " + join(swept, ", "));
    }
    return std::nullopt;
}

void LiveCheckup::add_heard_to(KeptReads& reads) const {
    for (const KeptRead& read : heard_) {
        reads.add(read.view());
    }
}

void LiveCheckup::name(Suspect suspect) {
    if (std::ranges::none_of(
            verdict_, [&](const Suspect& old) { return old.cause == suspect.cause && old.unit == suspect.unit; })) {
        verdict_.push_back(std::move(suspect));
    }
}

Verdict LiveCheckup::causes_in(const KeptReads& reads) const {
    Verdict causes = examine(reads, {.line = best_.line,
                                     .medium = options_.is_network ? Medium::rtu_over_network : Medium::serial,
                                     .line_is_known = !options_.is_network});
    std::erase_if(causes, [](const Suspect& one) {
        return one.cause == Cause{"unit-silent"} || one.cause == Cause{"adapter-echo"};
    });
    return causes;
}

/// Whether the last exchange drew bytes that begin as its reply, and are not its echo. The settings are then right.
bool LiveCheckup::heard_start_of_reply() const {
    const Bytes request = master::read_request(best_.unit, best_.point.range);
    return std::ranges::any_of(heard_, [&](const KeptRead& read) {
        return read.direction == Direction::received && starts_with(read.bytes, reply_start(request)) &&
               !starts_with(read.bytes, request);
    });
}

/// It asks once, on a connection of its own: a Modbus TCP server could take several RTU frames for one other message.
bool LiveCheckup::try_other_transport() {
    Attempt other = best_;
    other.protocol = best_.protocol == Protocol::tcp ? Protocol::rtu : Protocol::tcp;
    try {
        if (ask(other, options_.timeout).heard()) {
            note_changes(other);
            return true;
        }
    } catch (const Error&) {
        master_->disconnect();  // A server may hang up on the wrong framing
    }
    tried_.emplace_back(other.protocol == Protocol::tcp ? "Modbus TCP" : "RTU over TCP");
    return false;
}

/// Each gets two tries, since a device that swaps its CRC may want that of the request swapped too. Such a request can
/// put a simple device out of step, so that quirk comes last.
bool LiveCheckup::try_quirks() {
    using device::Quirks;
    for (const Quirks quirks : {Quirks::two_byte_count, Quirks::wide_registers, Quirks::swapped_crc,
                                Quirks::swapped_crc | Quirks::two_byte_count}) {
        Attempt attempt = best_;
        attempt.quirks = best_.quirks | quirks;
        if (quirks == Quirks::wide_registers && attempt.point.range.count == 1 &&
            !holds_bits(attempt.point.range.table)) {
            attempt.point = {.range = {attempt.point.range.table, attempt.point.range.first, 2},
                             .type = device::Type::u32};
        }
        for (int tries = 0; tries < 2 && attempt.quirks != best_.quirks && has_time(); ++tries) {
            // A device that answers the plain request too was only missed before.
            if (ask(attempt, quick_timeout).good()) {
                if (!ask(best_, quick_timeout).good()) {
                    best_.point = attempt.point;
                    note_changes(attempt);
                }
                return true;
            }
        }
    }
    return false;
}

bool LiveCheckup::find_unit() {
    const Duration patient = std::max<Duration>(options_.timeout * 2, 2500ms);
    KeptReads failed;
    bool begins_right = false;
    bool replies_oddly = false;
    for (unsigned tries = 0; tries < most_tries; ++tries) {
        master::Answer answer;
        try {
            answer = ask(best_, tries == 0 ? patient : (tries == 1 ? options_.timeout / 2 : quick_timeout));
        } catch (const Error&) {
            // A server that hangs up on the first request may speak the other transport.
            if (tries == 0 && options_.is_network && !heard_.empty() && try_other_transport()) {
                return true;
            }
            throw;
        }
        if (answer.heard() && answer.latency > options_.timeout) {
            best_.timeout = std::chrono::ceil<std::chrono::seconds>(answer.latency * 2);
            name({.cause = Cause{"timeout-too-short"},
                  .confidence = Confidence::sure,
                  .evidence = fmt::format("unit {} answered after {}, and the timeout is {}", best_.unit,
                                          format_duration(answer.latency), format_duration(options_.timeout)),
                  .unit = best_.unit});
        }
        if (answer.heard() && !answer.unit_unreachable()) {
            return true;
        }
        begins_right = begins_right || heard_start_of_reply();
        replies_oddly = replies_oddly || heard_two_byte_count(best_) || answer.outcome == Client::Outcome::damaged ||
                        answer.outcome == Client::Outcome::mismatch;
        add_heard_to(failed);
        from_garbage_ = causes_in(failed);
        if (tries == 0 && options_.is_network && !answer.heard() && !begins_right && try_other_transport()) {
            return true;
        }
    }

    for (const device::Range& place : options_.other_places) {
        Attempt attempt = best_;
        attempt.point.range = place;
        if (has_time() && is_alive(attempt, options_.timeout)) {
            best_ = attempt;
            return true;
        }
    }
    if (replies_oddly && try_quirks()) {
        return true;
    }
    const bool answers_badly =
        !from_garbage_.empty() &&
        (begins_right || (from_garbage_[0].confidence > Confidence::possible &&
                          std::ranges::count(std::array{Cause{"wrong-baud"}, Cause{"no-bias"}, Cause{"wrong-unit"},
                                                        Cause{"gateway-no-path"}},
                                             from_garbage_[0].cause) == 0));
    const auto step = [&](std::string what, const std::function<bool()>& work) {
        const bool found = has_time() && work();
        if (!found && has_time()) {
            tried_.push_back(std::move(what));
        }
        return found;
    };
    const auto other_unit = [&](const Attempt& like) {
        Attempt attempt = like;
        const std::vector<std::uint8_t> found = sweep(attempt, Sweep::until_first);
        attempt.unit = found.empty() ? attempt.unit : found[0];
        if (!found.empty()) {
            note_changes(attempt);
        }
        return !found.empty();
    };
    const auto other_unit_and_line = [&] {
        const auto found = sweep_usual_lines();
        if (found) {
            note_changes(*found);
        }
        return found.has_value();
    };
    Attempt other_framing = best_;
    other_framing.protocol = best_.protocol == Protocol::rtu ? Protocol::ascii : Protocol::rtu;
    // Bytes in the other framing can put a simple device out of step, so they come after all other single changes.
    return !answers_badly &&
           ((options_.line_can_change &&
             step("other rates and parities", [&] { return try_lines({best_.unit}, true); })) ||
            step("the other table, the next addresses", [&] { return try_each(other_requests(best_)); }) ||
            step("all other units", [&] { return other_unit(best_); }) ||
            (best_.protocol == Protocol::rtu && !replies_oddly && step("the quirks", [&] { return try_quirks(); })) ||
            (best_.protocol != Protocol::tcp && step("the other framing", [&] { return try_each({other_framing}); })) ||
            (options_.line_can_change &&
             step(best_.unit == 1 ? "unit 1 at each rate and parity" : "that unit and unit 1 at each rate and parity",
                  [&] {
                      return try_lines(best_.unit == 1 ? Bytes{1} : Bytes{best_.unit, 1}, false);
                  })) ||
            other_unit_and_line() ||
            step("all units in the other table", [&] { return other_unit(in_other_table(best_)); }));
}

/// On a lossy line, a changed setting may only have had better luck.
void LiveCheckup::ask_as_given_again() {
    const Attempt& given = options_.given;
    const bool changed = best_.line != given.line || best_.point.range != given.point.range;
    for (unsigned tries = 0; changed && tries < most_tries; ++tries) {
        if (is_alive(given, quick_timeout)) {
            best_ = given;
            verdict_.clear();
            return;
        }
    }
}

void LiveCheckup::find_all_units() {
    std::vector<std::uint8_t> units;
    const auto look = [&](const Attempt& like) {
        best_ = (units = sweep(like, Sweep::all_units)).empty() ? best_ : like;
        return !units.empty();
    };
    const auto note = [&](const char* what) {
        if (has_time()) {
            tried_.emplace_back(what);
        }
    };
    // Most devices ship as unit 1, so that unit shows the rate soonest.
    if (!ask(best_, options_.timeout).heard() && !(options_.is_network && try_other_transport()) &&
        !is_alive(in_other_table(best_), quick_timeout) && !try_lines({1}, false) && options_.line_can_change) {
        note("unit 1 at each rate and parity");
    }
    if (!look(best_)) {
        note("all other units");
        if (auto found = sweep_usual_lines()) {
            const std::uint8_t unit = std::exchange(found->unit, best_.unit);  // No unit was given, so none is wrong
            note_changes(*found);
            units = look(best_) ? units : std::vector{unit};
        } else if (!look(in_other_table(best_))) {
            note("all units in the other table");
        }
    }
    found_ = !units.empty();
    for (const std::uint8_t unit : units) {
        best_.unit = unit;
        find_point();
    }
}

void LiveCheckup::run() {
    if (!options_.unit_is_given) {
        find_all_units();
    } else if ((found_ = find_unit())) {
        ask_as_given_again();
        find_point();
    }
}

Verdict LiveCheckup::verdict() const {
    Verdict verdict = found_ ? verdict_ : from_garbage_;
    // Bytes that no cause explains do not make the silence any less.
    if (!found_ && (verdict.empty() || (verdict[0].cause == Cause{"unexplained"} && !tried_.empty()))) {
        const std::string who =
            options_.unit_is_given ? fmt::format("unit {} does not answer", best_.unit) : "no unit answers";
        verdict.push_back(
            {.cause = Cause{"unit-silent"},
             .confidence = tried_.size() >= 3 ? Confidence::likely : Confidence::possible,
             .evidence = fmt::format("{} at {}{}", who, format_line(best_.line),
                                     tried_.empty() ? "" : "; nor does anything with " + join(tried_, ", or ")),
             .unit = options_.unit_is_given ? std::optional{best_.unit} : std::nullopt,
             .remedy = "check that the device has power and that its Modbus port is switched on" +
                       (options_.line_can_change ? "; " + term("a scan of all rates") + " tries every unit, but slowly"
                                                 : "")});
        if (best_.protocol != Protocol::tcp) {
            verdict.push_back({.cause = Cause{"swapped-wires"},
                               .evidence = "a device with swapped wires hears no request, and so is just as silent",
                               .remedy = "swap the two data wires and run this again, which tells the two apart"});
        }
    }
    if (echoes_) {
        verdict.push_back(
            {Cause{"adapter-echo"}, Confidence::sure,
             "each request comes straight back. fbus skips that, but many masters take it for a damaged reply"});
    }
    sort_and_trim(verdict);
    return verdict;
}

}  // namespace fbus::diagnose
