#include "session.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cstdlib>

#include "base/quantities.hpp"
#include "base/standard_rates.hpp"
#include "base/text.hpp"
#include "capture/formats.hpp"
#include "capture/writer.hpp"
#include "render/capture_saver.hpp"
#include "render/draft_decoder.hpp"
#include "render/report/report.hpp"

namespace fbus::web {
namespace {

std::size_t index_at(const json::Node& node, std::string_view key) {
    return static_cast<std::size_t>(node.at(key).whole(0, 100'000'000));
}

std::optional<std::size_t> optional_index(const json::Node& node, std::string_view key) {
    return node.find(key) != nullptr ? std::optional{index_at(node, key)} : std::nullopt;
}

double real_of(const json::Node& node) {
    return std::strtod(node.scalar().c_str(), nullptr);
}

std::optional<double> optional_real(const json::Node& node, std::string_view key) {
    const json::Node* member = node.find(key);
    return member != nullptr ? std::optional{real_of(*member)} : std::nullopt;
}

Window window_of(const json::Node& node) {
    return {optional_real(node, "from").value_or(Window{}.from), optional_real(node, "to").value_or(Window{}.to)};
}

Filter filter_of(const json::Node& node) {
    Filter filter{
        .bus = optional_index(node, "bus"), .series = optional_index(node, "series"), .window = window_of(node)};
    if (const json::Node* unit = node.find("unit")) {
        filter.unit = static_cast<std::uint8_t>(unit->whole(0, 255));
    }
    if (const json::Node* fault = node.find("fault")) {
        filter.fault = fault->scalar();
    }
    return filter;
}

Input input_of(const json::Node& request, std::string content) {
    return {printable(request.at("name").scalar()), std::make_shared<const std::string>(std::move(content))};
}

template <typename Action>
bool succeeds(Action action) {
    try {
        action();
        return true;
    } catch (const Error&) {
        return false;
    }
}

}  // namespace

std::string Session::call(std::string_view request, std::string data) {
    using Row = std::pair<std::string_view, void (Session::*)(Call&)>;
    static constexpr auto calls = std::to_array<Row>({
        {"catalog", &Session::catalog},
        {"addMap", &Session::add_map},
        {"checkDevice", &Session::check_device},
        {"isMap", &Session::is_map},
        {"open", &Session::open},
        {"listen", &Session::listen},
        {"hear", &Session::hear},
        {"recording", &Session::recording},
        {"overview", &Session::overview},
        {"select", &Session::select},
        {"rows", &Session::rows},
        {"detail", &Session::detail},
        {"plot", &Session::plot},
        {"save", &Session::save},
    });
    const json::Node node = json::parse(request);
    const auto found = std::ranges::find(calls, node.at("call").scalar(), &Row::first);
    if (found == calls.end()) {
        node.fail("there is no such call");
    }
    Call call{node, std::move(data)};
    (this->*found->second)(call);
    return call.reply.take();
}

Analysis& Session::analysis() {
    if (!analysis_) {
        throw Error(Failure::input, "nothing is open");
    }
    return *analysis_;
}

void Session::catalog(Call& call) {
    JsonWriter& json = call.json.open('{').key("version").word(FBUS_VERSION).key("devices").open('[');
    const device::Catalog built_in;
    for (const std::string& name : built_in.names()) {
        const auto decoder = built_in.load(name);
        json.open('{').key("name").string(name).key("title").string(decoder->title).key("options").open('[');
        for (const device::Option& option : decoder->options) {
            json.open('{').key("name").string(option.name).key("help").string(option.help).key("values").open('[');
            std::ranges::for_each(option.values, [&](const std::string& value) { json.string(value); });
            json.close(']').close('}');
        }
        json.close(']').close('}');
    }
    json.close(']').key("formats").open('[');
    for (const capture::InputFormat& format : capture::input_formats()) {
        json.word(format.name);
    }
    json.close(']').key("rates").numbers(standard_rates);
    json.key("silentLineAdvice").string(render::silent_line_advice).close('}');
}

void Session::add_map(Call& call) {
    call.json.string(maps_->add(call.request.at("name").scalar(), std::move(call.data)));
}

void Session::check_device(Call& call) {
    const auto unit = static_cast<std::uint8_t>(call.request.at("unit").whole(0, 255));
    call.json.string(device::Catalog{maps_}.load(call.request.at("device").scalar(), unit)->name);
}

/// A .csv may be a table of registers or a logic analyzer's export, so the content decides.
void Session::is_map(Call& call) {
    const Input input = input_of(call.request, std::move(call.data));
    if (!device::is_decoder_path(input.name)) {
        call.json.boolean(false);
        return;
    }
    const auto maps = std::make_shared<Maps>();
    const std::string name = maps->add(input.name, *input.content);
    bool has_frames = false;
    const bool reads = succeeds([&] {
        Run run{input.open({}, progress_), Settings{.bus = {.catalog = device::Catalog{}}}};
        run.pipeline().stop_after(2);
        run.feed_all();
        has_frames = run.pipeline().done();
    });
    call.json.boolean(!has_frames && (!reads || succeeds([&] { return device::Catalog{maps}.load(name); })));
}

void Session::open(Call& call) {
    analysis_.reset();
    heard_.clear();
    input_ = input_of(call.request, std::move(call.data));
    analysis_.emplace(input_, call.request.at("settings"), maps_, progress_).put_overview(call.json);
}

/// With a start, it begins a recording. Without one, it analyzes what was heard anew, with other settings.
void Session::listen(Call& call) {
    const json::Node& settings = call.request.at("settings");
    if (const auto start = optional_real(call.request, "start")) {
        heard_.clear();
        live_header_ = {.baud = parse_baud(settings.at("baud").scalar()),
                        .character = parse_character(settings.at("character").scalar()),
                        .start = WallTime{from_seconds(*start)},
                        .resolution = from_seconds(real_of(call.request.at("resolution")))};
    }
    analysis_.emplace(live_header_, settings, maps_);
    for (const KeptRead& read : heard_) {
        analysis().pipeline().feed(read.view());
    }
    analysis().put_overview(call.json);
}

void Session::hear(Call& call) {
    constexpr std::size_t most_reads = 4'000'000;
    std::string_view data = call.data;
    for (const json::Node& read : call.request.at("reads").items()) {
        const std::string_view bytes = data.substr(0, index_at(read, "size"));
        data.remove_prefix(bytes.size());
        heard_.push_back({from_seconds(real_of(read.at("time"))), Direction::unknown, {bytes.begin(), bytes.end()}});
        analysis().pipeline().feed(heard_.back().view());
    }
    analysis().pipeline().advance(from_seconds(real_of(call.request.at("now"))));
    call.json.open('{').key("full").boolean(analysis().conversation().is_nearly_full() || heard_.size() > most_reads);
    call.json.close('}');
}

void Session::recording(Call& call) {
    if (heard_.empty()) {
        return;
    }
    OutputFile file{[&](std::string_view text) { call.reply += text; }};
    capture::FbusWriter writer{file, live_header_};
    for (const KeptRead& read : heard_) {
        writer.write(read.view());
    }
    file.flush();
}

void Session::overview(Call& call) {
    analysis().put_overview(call.json);
}

void Session::select(Call& call) {
    const Filter filter = filter_of(call.request.at("filter"));
    Conversation& conversation = analysis().conversation();
    call.json.open('{').key("count").number(conversation.select(filter));
    if (const auto position = conversation.position_of(filter, optional_real(call.request, "near"))) {
        call.json.key("position").number(*position);
    }
    call.json.close('}');
}

void Session::rows(Call& call) {
    analysis().conversation().put_rows(call.json, index_at(call.request, "position"), index_at(call.request, "count"));
}

void Session::detail(Call& call) {
    analysis().conversation().put_detail(call.json, index_at(call.request, "position"));
}

void Session::plot(Call& call) {
    analysis().conversation().plots().put_samples(call.json, index_at(call.request, "series"), window_of(call.request),
                                                  std::max<std::size_t>(1, index_at(call.request, "columns")));
}

/// Each file is made by another pass over the input, with the view that the command line uses.
void Session::save(Call& call) {
    enum class Kind : std::uint8_t { report, pcapng, fbus, draft };
    const auto kind = static_cast<Kind>(call.request.at("kind").choice({"report", "pcapng", "fbus", "draft"}));
    Settings settings = analysis().settings();
    settings.reading.notice = settings.bus.notice = [](const std::string&) {};  // They were told at the first pass
    settings.reading.for_doctor = kind == Kind::report;
    const auto append = [&](std::string_view text) { call.reply += text; };
    Run run{input_.open(settings.reading, progress_), settings};
    pipeline::Pipeline& pipeline = run.pipeline();
    const auto& [options, header] = run.setup();
    if (kind == Kind::report) {
        pipeline.add(render::report_writer({.source = input_.name,
                                            .header = header,
                                            .deliver = append,
                                            .logged = std::make_shared<diagnose::LoggedErrors>(analysis().logged())}));
    } else if (kind == Kind::draft) {
        const auto deliver = [&, wanted = index_at(call.request, "unit")](std::uint8_t unit, const std::string& text) {
            append(unit == wanted ? text : "");
            return std::string{};
        };
        const auto baud =
            options.line_is_known && header.medium == Medium::serial ? std::optional{options.line.baud} : std::nullopt;
        const bool parity_is_known = run.input_header().character || settings.bus.line.parity;
        const auto character = parity_is_known ? std::optional{options.line.character} : std::nullopt;
        pipeline.add(render::draft_writer({input_.name, baud, character, settings.bus.notice, deliver}));
    } else {
        capture::Stream first =
            pipeline.first_stream() ? *pipeline.first_stream() : capture::Stream{.name = input_.name};
        first.header = header;
        pipeline.add(render::capture_saver({kind == Kind::pcapng, [&](unsigned) { return append; }}, std::move(first)));
    }
    run.feed_all();
    pipeline.finish();
    if (call.reply.empty()) {
        throw Error(Failure::input, "the traffic shows no address of this unit to make a draft from");
    }
}

}  // namespace fbus::web
