#include "capture/log/line_account.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "base/glossary.hpp"
#include "base/text.hpp"
#include "capture/log/byte_run_classifier.hpp"
#include "core/pdu.hpp"

namespace fbus::capture::log {
namespace {

bool looks_like_bytes(const Candidate& candidate) {
    const Run& run = candidate.run;
    const Bytes& bytes = candidate.bytes;
    const bool has_function = bytes.size() > 1 && is_public(base_function(bytes[1]));
    const bool address = run.count == 6 && run.style.separator == ':';
    if (candidate.commented || candidate.system_call || candidate.label.not_traffic || candidate.ruler ||
        candidate.record_number || (address && !has_function)) {
        return false;
    }
    if (run.style.width > 3) {  // Most long numbers are identifiers
        return run.weight() >= 4 && (has_function || (bytes.empty() && run.content[0] == '0'));
    }
    return (run.count >= 4 && is_plainly_bytes(run)) || (run.count >= 8 && !run.style.string);
}

/// A few bytes such as an undriven line gives, with only a sign between them and accepted bytes, as in "00 | 01 03".
/// They may as well be a column of the log, so they are not taken for traffic.
bool may_be_stray_bytes(const Candidate& it, const LogLine& line) {
    constexpr std::size_t widest_sign = 3;
    // The runs are in order and take a character each at least, so only the nearest can be beside it.
    const auto place = static_cast<std::size_t>(&it - line.candidates.data());
    const std::size_t end = std::min(place + widest_sign + 2, line.candidates.size());
    const auto nearest = std::span{line.candidates}.first(end).subspan(place - std::min(place, widest_sign + 1));
    const auto is_beside = [&](const Candidate& other) {
        return other.accepted && other.run.style.width == 2 && other.run.count > 1 &&
               std::max(it.run.at, other.run.at) <= std::min(it.run.end, other.run.end) + widest_sign;
    };
    return !it.accepted && !it.bytes.empty() && it.run.style.width == 2 && !it.record_number && !it.may_be_time &&
           !it.before_word &&
           std::ranges::all_of(it.bytes, [](std::uint8_t byte) { return byte == 0 || byte >= 0xF8; }) &&
           std::ranges::any_of(nearest, is_beside);
}

}  // namespace

void LineAccount::remember(const Bytes& bytes) {
    constexpr std::ptrdiff_t enough = 512;
    if (std::ssize(recent_) > 2 * enough) {
        recent_.erase(recent_.begin(), recent_.end() - enough);
    }
    recent_.insert(recent_.end(), bytes.end() - std::min(std::ssize(bytes), enough), bytes.end());
}

/// Whether a rejected run may be bus bytes after all. One that only quotes accepted bytes is not.
bool LineAccount::is_suspect(const Candidate& it) const {
    return !it.accepted && looks_like_bytes(it) &&
           (it.bytes.empty() ||
            std::search(recent_.begin(), recent_.end(), it.bytes.begin(), it.bytes.end()) == recent_.end());
}

bool LineAccount::note_runs(const LogLine& line) {
    bool suspect = false;
    for (const Candidate& it : line.candidates) {
        suspect = suspect || is_suspect(it) || may_be_stray_bytes(it, line);
        if (typo_.empty() && !it.bad_digits.empty() && it.label.words == 0) {
            typo_ = fmt::format("{} on line {} is not two hex digits", in_quotes(it.bad_digits), line.number);
        }
        if (it.accepted) {
            notations_.insert(it.notation);
            remember(it.bytes);
            note_flaws(line, it);
        }
    }
    return suspect;
}

void LineAccount::note_flaws(const LogLine& line, const Candidate& candidate) {
    if (candidate.clipped) {
        clipped_.add(line.number);
    }
    if (line.cut_short && &candidate == &line.candidates.back()) {
        source_->notice("warning: the input is cut short in the middle of a byte", line.number);
    } else if (!candidate.framed && !candidate.bad_digits.empty() && !std::exchange(told_of_bad_digits_, true)) {
        source_->notice(
            fmt::format("warning: the bytes stop at {}, which is not two hex digits", in_quotes(candidate.bad_digits)),
            line.number);
    }
}

void LineAccount::note_use(const LogLine& line, TransferAssembler::Use use, bool suspect) {
    if (suspect && use != TransferAssembler::Use::layout) {
        suspects_.add(line.number);
    }
    if (!line.blank) {
        all_.add(line.number);
    }
    if (use != TransferAssembler::Use::none) {
        used_.add(line.number);
    }
    if (use == TransferAssembler::Use::none && !line.blank && !line.continued) {
        explain(line.number, suspect ? "its numbers do not seem to be bus bytes" : "no bus bytes", line.excerpt);
    } else if (use == TransferAssembler::Use::bytes && suspect) {
        explain(line.number, "in part, since some of its numbers do not seem to be bus bytes", line.excerpt);
    }
}

void LineAccount::note_repeat(const Transfer& transfer, std::string_view why) {
    repeats_ += transfer.lines;
    explain(transfer.line, why, transfer.excerpt);
}

void LineAccount::note_modbus_tcp(const Transfer& transfer) {
    tcp_lines_ += transfer.lines;
    explain(transfer.line, "Modbus TCP", transfer.excerpt);
}

void LineAccount::note_time(const Transfer& transfer, bool has_clock) {
    if (!has_clock && transfer.stamp && transfer.stamp->kind == Stamp::Kind::time_of_day) {
        unused_times_.add(transfer.line);
    }
    if (has_clock && !transfer.stamp) {
        untimed_.add(transfer.line);
    }
}

void LineAccount::explain(std::uint64_t line, std::string_view why, std::string_view excerpt) const {
    if (source_->options.explain) {
        source_->options.explain(
            fmt::format("{}:{}: passed over ({}): {}", source_->name(), line, why, printable(excerpt)));
    }
}

void LineAccount::warn(const LineCount& tally, std::string_view what) const {
    if (tally.count > 0) {
        const std::string more = tally.count > 1 ? fmt::format(" (and {} more)", tally.count - 1) : "";
        source_->notice(fmt::format("warning: this line{} {}", more, what), tally.first);
    }
}

Error LineAccount::no_bus_bytes() const {
    if (first_error_ && !first_error_->byte_log.empty()) {
        return source_->no_bus_bytes(
            "it has only a program's errors, such as " + first_error_->text,
            fmt::format("{}; {} says what these errors show", first_error_->byte_log, term("the doctor")));
    }
    if (!typo_.empty()) {
        return source_->no_bus_bytes(typo_, "write two hex digits for each byte, as in 01 03 00 6B");
    }
    return source_->no_bus_bytes(
        suspects_.count > 0 ? fmt::format("the numbers on line {} make no frame, in hex or in decimal", suspects_.first)
                            : fmt::format("it is text, with no run of bytes in {}", counted(all_.count, "line")),
        "turn on the program's traffic or debug log, which shows bytes such as 01 03 00 6B; " +
            term("the format {}", "raw") + " takes the file itself as bus bytes");
}

void LineAccount::report(bool saw_frame) const {
    const std::uint64_t passed = all_.count - std::min(all_.count, used_.count) + repeats_ + tcp_lines_;
    std::string details = repeats_ > 0 ? fmt::format(", {} of them logged by a second layer", repeats_) : "";
    details += tcp_lines_ > 0 ? fmt::format(", {} of them Modbus TCP", tcp_lines_) : "";
    details += passed > 0 && !source_->options.explain ? "; " + term("explaining the input") + " shows which" : "";
    source_->notice(fmt::format("passed over {} of {}{}", passed, counted(all_.count, "line"), details));
    warn(suspects_, "was passed over, or part of it, and may hold bus bytes");
    warn(clipped_, "has only the start of its bytes, since the program shortened it");
    warn(without_crc_, "is a frame but for its CRC; if the program does not log that, the line is not at fault");
    warn(untimed_, "has no time, so it takes that of the line before");
    warn(unused_times_, "has a time that was not used, since most of the first lines have none");
    if (!saw_frame && (notations_.size() > 1 || !notations_.contains(Notation::hex) || passed > 0)) {
        source_->notice("warning: no checksum in the log is right, so nothing confirms how it was read");
    }
}

}  // namespace fbus::capture::log
