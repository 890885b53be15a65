#include "conversation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "base/error.hpp"
#include "base/hex.hpp"
#include "base/quantities.hpp"
#include "base/text.hpp"
#include "device/spelling.hpp"
#include "pipeline/bus_tally.hpp"
#include "render/frame_fields.hpp"
#include "render/traffic/describe.hpp"

namespace fbus::web {
namespace {

std::uint32_t narrow(std::size_t number) {
    return static_cast<std::uint32_t>(number);
}

}  // namespace

Conversation::Conversation(std::string source, const capture::Stream& first, pipeline::SetupFor setup_for)
    : source_(std::move(source)), setup_for_(std::move(setup_for)) {
    on_stream(first, true);
}

bool Conversation::on_stream(const capture::Stream& stream, bool first_bus) {
    const auto [entry, is_new] = stream_indexes_.try_emplace(stream.number, narrow(streams_.size()));
    if (is_new) {
        // The buses are numbered as the pipeline lists them.
        const std::size_t bus = bus_indexes_.try_emplace(stream.bus, first_bus ? 0 : bus_indexes_.size()).first->second;
        streams_.push_back({stream.name, std::min(bus, pipeline::BusTally::most_listed), stream.header});
    }
    stream_ = entry->second;
    return true;
}

void Conversation::on_frame(const analyze::Frame& frame) {
    Row& row = add_run(Row::Kind::frame, frame);
    row.role = frame.role;
    row.protocol = frame.protocol;
    row.body = keep(frame.body);
    if (frame.request) {
        row.request = keep(frame.request->body);
        row.request_is_sure = frame.request->sure;
        row.latency = frame.request->latency.value_or(never);
        join(row, frame.request->offset);
    }
    row.has_values = frame.block.has_value();
    row.has_decoder = frame.decoder != nullptr;
    if (frame.block) {
        row.range = device::range_of(*frame.block);
    } else if (frame.role == analyze::Role::request) {
        row.range = device::range_named_by(frame.body).value_or(row.range);
    }
    row.text.at = narrow(store_.size());
    render::append_description(store_, frame);
    row.text.size = narrow(store_.size()) - row.text.at;
    plots_.add(frame, streams_[stream_].bus, place_of(rows_.size() - 1));
}

void Conversation::on_junk(const analyze::Junk& junk) {
    const std::vector<std::uint32_t>& earlier = streams_[stream_].rows;
    const Row* before = earlier.empty() ? nullptr : &rows_[earlier.back()];
    Row& row = add_run(Row::Kind::junk, junk);
    // Junk in place of a reply is shown with the request before it.
    if (before != nullptr && before->role == analyze::Role::request && (!row.unit || row.unit == before->unit)) {
        row.exchange = before->exchange;
    }
}

void Conversation::on_finding(const analyze::Finding& finding) {
    Row& row = add_row(Row::Kind::finding, finding.offset, finding.time, finding.unit);
    add_finding(row, finding);
    join(row, finding.offset);
}

Conversation::Stored Conversation::keep(std::string_view text) {
    const Stored part{narrow(store_.size()), narrow(text.size())};
    store_ += text;
    return part;
}

Conversation::Stored Conversation::keep(ByteView bytes) {
    return keep(std::string_view{reinterpret_cast<const char*>(bytes.data()), bytes.size()});
}

std::string_view Conversation::text_of(Stored part) const {
    return store_.view().substr(part.at, part.size);
}

ByteView Conversation::bytes_of(Stored part) const {
    return {reinterpret_cast<const std::uint8_t*>(store_.view().data()) + part.at, part.size};
}

bool Conversation::is_nearly_full() const {
    return rows_.size() > most_rows / 10 * 9 || store_.size() > most_text / 10 * 9;
}

Conversation::Row& Conversation::add_row(Row::Kind kind, std::uint64_t offset, std::optional<Timestamp> time,
                                         std::optional<std::uint8_t> unit) {
    if (rows_.size() == most_rows || store_.size() > most_text) {
        throw Error(
            Failure::input,
            fmt::format("{}: it has more than the page's limit of {}", source_,
                        rows_.size() == most_rows ? "a million frames and findings"
                                                  : fmt::format("{} MB of frames and values", most_text / 1'000'000)),
            "the command `fbus replay` reads a capture of any length, and so does `fbus doctor`");
    }
    rows_.push_back({.offset = offset,
                     .time = time.value_or(never),
                     .exchange = narrow(rows_.size()),
                     .stream = stream_,
                     .first_finding = narrow(findings_.size()),
                     .unit = unit,
                     .kind = kind});
    const Place place = place_of(rows_.size() - 1);
    extent_ = {std::min(extent_.from, place), std::max(extent_.to, place)};
    return rows_.back();
}

Conversation::Row& Conversation::add_run(Row::Kind kind, const analyze::ByteRun& run) {
    Row& row = add_row(kind, run.offset, run.time, run.unit);
    streams_[stream_].rows.push_back(row.exchange);
    row.bytes = keep(run.bytes);
    for (const analyze::Finding& finding : run.findings) {
        add_finding(row, finding);
    }
    return row;
}

void Conversation::add_finding(Row& row, const analyze::Finding& finding) {
    findings_.push_back({finding.code, finding.severity, keep(finding.message)});
    examples_.try_emplace({streams_[stream_].bus, finding.code}, findings_.back().message);
    ++row.findings;
}

/// Adds `row` to the exchange of the bytes at `offset`.
void Conversation::join(Row& row, std::uint64_t offset) const {
    const std::vector<std::uint32_t>& rows = streams_[stream_].rows;
    // Nearly always it is one of the last two.
    const bool recent = rows.size() >= 2 && rows_[rows[rows.size() - 2]].offset <= offset;
    const auto after = std::partition_point(recent ? rows.end() - 2 : rows.begin(), rows.end(),
                                            [&](std::uint32_t index) { return rows_[index].offset <= offset; });
    if (after != rows.begin()) {
        row.exchange = rows_[*(after - 1)].exchange;
    }
}

std::string_view Conversation::example(std::size_t bus, analyze::Code code) const {
    const auto found = examples_.find({bus, code});
    return found != examples_.end() ? text_of(found->second) : "";
}

Place Conversation::place_of(std::size_t index) const {
    const Timestamp time = rows_[index].time;
    if (!streams_[0].header.has_clock) {
        return static_cast<Place>(index + 1);
    }
    return time != never ? to_seconds(time) : 0;
}

bool Conversation::has_fault(const Row& row, std::string_view fault) const {
    const auto first = findings_.begin() + static_cast<std::ptrdiff_t>(row.first_finding);
    return std::any_of(first, first + static_cast<std::ptrdiff_t>(row.findings), [&](const KeptFinding& finding) {
        return fault == "any" ? finding.severity != analyze::Severity::info : finding.code.name() == fault;
    });
}

bool Conversation::touches(const Row& row, const Series& series) const {
    return row.unit == series.unit && streams_[row.stream].bus == series.bus && row.range.count > 0 &&
           device::Extent::of(series.tables, row.range).overlaps(device::Extent::of(series.tables, series.range));
}

std::size_t Conversation::select(const Filter& filter) {
    constexpr unsigned by_unit = 1;
    constexpr unsigned by_fault = 2;
    constexpr unsigned by_point = 4;
    constexpr unsigned by_place = 8;
    const Series* series = filter.series ? &plots_.at(*filter.series) : nullptr;
    std::vector<std::uint8_t> passed(rows_.size());  // By exchange
    for (std::size_t index = 0; index < rows_.size(); ++index) {
        const Row& row = rows_[index];
        const Place place = place_of(index);
        const bool on_bus = !filter.bus || filter.bus == streams_[row.stream].bus;
        passed[row.exchange] |=
            static_cast<std::uint8_t>((on_bus && (!filter.unit || filter.unit == row.unit) ? by_unit : 0) |
                                      (filter.fault.empty() || has_fault(row, filter.fault) ? by_fault : 0) |
                                      (series == nullptr || touches(row, *series) ? by_point : 0) |
                                      (filter.window.from <= place && place <= filter.window.to ? by_place : 0));
    }
    selected_.clear();
    for (std::size_t index = 0; index < rows_.size(); ++index) {
        if (passed[rows_[index].exchange] == (by_unit | by_fault | by_point | by_place)) {
            selected_.push_back(narrow(index));
        }
    }
    return selected_.size();
}

std::optional<std::size_t> Conversation::position_of(const Filter& filter, std::optional<Place> near) const {
    const Series* series = filter.series ? &plots_.at(*filter.series) : nullptr;
    std::optional<std::size_t> best;
    Place least = std::numeric_limits<Place>::infinity();
    for (std::size_t position = 0; position < selected_.size() && least > 0; ++position) {
        const Row& row = rows_[selected_[position]];
        const bool carries = series == nullptr || (row.has_values && touches(row, *series) &&
                                                   (row.role == analyze::Role::request) == series->written);
        const Place distance = near ? std::abs(place_of(selected_[position]) - *near) : 0;
        if (carries && distance < least && (filter.fault.empty() || has_fault(row, filter.fault))) {
            best = position;
            least = distance;
        }
    }
    return best;
}

void Conversation::put_row(JsonWriter& json, std::size_t index) const {
    constexpr std::size_t most_junk_shown = 32;
    const Row& row = rows_[index];
    json.key("number").number(index + 1).key("offset").number(row.offset);
    if (row.kind == Row::Kind::frame) {
        json.key("role").word(analyze::role_name(row.role)).key("text").string(text_of(row.text));
    } else {
        const ByteView shown = bytes_of(row.bytes).first(std::min<std::size_t>(row.bytes.size, most_junk_shown));
        json.key("role").word(row.kind == Row::Kind::junk ? "junk" : "finding");
        json.key("text").string(to_spaced_hex(shown) + (shown.size() < row.bytes.size ? " ..." : ""));
    }
    if (row.time != never) {
        json.key("time").seconds(row.time);
    }
    if (row.latency != never) {
        json.key("latency").milliseconds(row.latency);
    }
    if (row.unit) {
        json.key("unit").number(*row.unit);
    }
    if (streams_.size() > 1) {
        json.key("stream").string(streams_[row.stream].name);
    }
    json.key("findings").open('[');
    for (std::size_t at = row.first_finding; at < row.first_finding + row.findings; ++at) {
        const KeptFinding& finding = findings_[at];
        json.open('{').key("code").word(finding.code.name());
        json.key("severity").word(device::severity_name(finding.severity));
        json.key("message").string(text_of(finding.message)).close('}');
    }
    json.close(']');
}

void Conversation::put_rows(JsonWriter& json, std::size_t position, std::size_t count) const {
    json.open('[');
    for (; position < selected_.size() && count > 0; ++position, --count) {
        put_row(json.open('{'), selected_[position]);
        json.close('}');
    }
    json.close(']');
}

void Conversation::restore(const Row& row, analyze::Frame& frame) const {
    frame.begin(bytes_of(row.body), row.role);
    frame.bytes = bytes_of(row.bytes);
    frame.protocol = row.protocol;
    frame.time = row.time != never ? std::optional{row.time} : std::nullopt;
    frame.findings.clear();
    if (row.request.size > 0) {
        frame.request = analyze::MatchedRequest{.body = bytes_of(row.request), .sure = row.request_is_sure};
    }
}

/// Values take too much room to keep, so the unit's frames up to this one are decoded again.
void Conversation::redecode(std::uint32_t index, analyze::Frame& frame) {
    const Row& wanted = rows_[index];
    const std::size_t bus = streams_[wanted.stream].bus;
    const std::uint8_t unit = wanted.unit.value_or(0);
    if (!wanted.has_decoder) {
        restore(wanted, frame);
        analyze::ValueDecoder{device::Bindings{}}.explain(frame);
        return;
    }
    if (redecoding_.bus != bus || redecoding_.unit != unit || redecoding_.next_row > index) {
        redecoding_ = {bus, unit};
    }
    for (std::size_t& next = redecoding_.next_row; next <= index; ++next) {
        const Row& row = rows_[next];
        const KeptStream& stream = streams_[row.stream];
        if (row.kind != Row::Kind::frame || stream.bus != bus || (row.unit != unit && row.unit != broadcast_unit)) {
            continue;
        }
        auto decoder = redecoding_.decoders.find(row.stream);
        if (decoder == redecoding_.decoders.end()) {
            constexpr std::size_t many = 256;
            if (redecoding_.decoders.size() % many == many - 1) {  // Some clients connect anew for each request
                std::erase_if(redecoding_.decoders,
                              [&](const auto& it) { return streams_[it.first].rows.back() < next; });
            }
            const device::Bindings bindings = setup_for_({.header = stream.header}).options.bindings;
            decoder = redecoding_.decoders.try_emplace(row.stream, bindings, redecoding_.chains).first;
        }
        restore(row, frame);
        decoder->second.explain(frame);
    }
}

void Conversation::put_detail(JsonWriter& json, std::size_t position) {
    if (position >= selected_.size()) {  // Asked of an earlier analysis. The page will ask again
        json.null();
        return;
    }
    const std::uint32_t index = selected_[position];
    const Row& row = rows_[index];
    put_row(json.open('{'), index);
    json.key("hex").hex(bytes_of(row.bytes)).key("ascii").boolean(row.protocol == Protocol::ascii);
    json.key("fields").open('[');
    if (row.kind == Row::Kind::frame) {
        analyze::Frame frame;
        redecode(index, frame);
        for (const render::FrameField& field : render::frame_fields(frame)) {
            json.open('{').key("offset").number(field.offset).key("size").number(field.size);
            json.key("kind").word(render::kind_name(field.kind));
            json.key("name").string(field.name).key("value").string(field.value).close('}');
        }
    }
    json.close(']').close('}');
}

}  // namespace fbus::web
