#include "fbus/fbus.hpp"

#include <fmt/core.h>
#include <map>

#include "analyze/analyzer.hpp"
#include "api/relay.hpp"
#include "api/setup.hpp"
#include "capture/reader.hpp"
#include "capture/timeline.hpp"

namespace fbus::api {
namespace {

/// `work()`, with the library's own errors turned into the public one.
template <typename Work>
auto with_public_errors(Work work) {
    try {
        return work();
    } catch (const fbus::Error& error) {
        throw Error(message_with_hint(error));
    }
}

analyze::Options analyzer_options(const Options& options, const capture::Header& header, const Handlers& handlers) {
    analyze::Options result{.resolution = header.resolution,
                            .ascii_only = options.ascii,
                            .bindings = bind_units(options, header, handlers.on_notice),
                            .medium = header.medium};
    result.line = line_of(options, header, result.bindings);
    return result;
}

}  // namespace

const char* version() noexcept {
    return FBUS_VERSION;
}

void decode_file(const std::string& path, const Options& options, const Handlers& handlers) {
    decode_file(path, "", options, handlers);
}

void decode_file(const std::string& path, const std::string& stream, const Options& options, const Handlers& handlers) {
    with_public_errors([&] {
        const auto reader = capture::open_file(
            path, {.stream = stream.empty() ? std::nullopt : std::optional{stream}, .notice = handlers.on_notice});
        Relay relay{handlers};
        const analyze::Options setup = analyzer_options(options, reader->header(), handlers);
        std::map<std::uint64_t, analyze::Analyzer> analyzers;  // One for each open connection to the first bus
        const auto finish = [&] { std::ranges::for_each(analyzers, [](auto& it) { it.second.finish(); }); };
        std::optional<std::string> first_bus;
        bool told = false;
        try {
            while (const auto* read = reader->next()) {
                const std::string bus = read->stream ? read->stream->bus : "";
                const std::uint64_t number = read->stream ? read->stream->number : 0;
                first_bus = first_bus.value_or(bus);
                if (bus != first_bus) {
                    if (!std::exchange(told, true) && handlers.on_notice) {
                        handlers.on_notice("warning: only the first bus is decoded; the capture also has " + bus);
                    }
                } else if (auto& analyzer = analyzers.try_emplace(number, setup, relay).first->second;
                           read->bytes.empty()) {
                    analyzer.finish(true);
                    analyzers.erase(number);
                } else {
                    analyzer.feed(*read);
                }
            }
        } catch (const fbus::Error&) {
            finish();
            throw;
        }
        finish();
    });
}

class Analyzer::State {
public:
    State(const Options& options, Handlers handlers)
        : handlers_(std::move(handlers)),
          relay_(handlers_),
          analyzer_(analyzer_options(options, {}, handlers_), relay_) {}

    void feed(ByteView bytes, std::optional<Time> arrived) {
        if (timed_.value_or(arrived.has_value()) != arrived.has_value()) {
            throw Error("feed() needs a time with every call or with none");
        }
        if (arrived) {
            check_time(*arrived);
        }
        step([&] {
            timed_ = arrived.has_value();
            last_arrival_ = arrived.value_or(last_arrival_);
            if (!bytes.empty()) {
                analyzer_.feed({.time = arrived, .bytes = bytes});
            }
        });
    }

    void advance(Time now) {
        check_time(now);
        step([&] { analyzer_.advance(now); });
    }

    void finish() {
        step([&] { analyzer_.finish(); });
        ready_ = false;
    }

private:
    void check_time(Time time) const {
        if (time < last_arrival_ || time > capture::latest_time) {
            throw Error(fmt::format("the time {} ns is not from {} ns to {} s: times start at 0 and never fall",
                                    time.count(), last_arrival_.count(), capture::latest_time.count()));
        }
    }

    /// A handler runs while the analyzer is halfway through a frame, and stays there if the handler throws.
    template <typename Work>
    void step(Work work) {
        if (!std::exchange(ready_, false)) {
            throw Error("this Analyzer has finished, or one of its handlers is running or has thrown");
        }
        work();
        ready_ = true;
    }

    Handlers handlers_;
    Relay relay_;
    analyze::Analyzer analyzer_;
    std::optional<bool> timed_;
    Time last_arrival_{};
    bool ready_ = true;
};

Analyzer::Analyzer(const Options& options, Handlers handlers)
    : state_(with_public_errors([&] { return std::make_unique<State>(options, std::move(handlers)); })) {}

Analyzer::Analyzer(Analyzer&& other) noexcept = default;
Analyzer& Analyzer::operator=(Analyzer&& other) noexcept = default;
Analyzer::~Analyzer() = default;

Analyzer::State& Analyzer::state() {
    if (!state_) {
        throw Error("this Analyzer was moved from");
    }
    return *state_;
}

void Analyzer::feed(const std::uint8_t* bytes, std::size_t size, std::optional<Time> arrived) {
    state().feed({bytes, size}, arrived);
}

void Analyzer::advance(Time now) {
    state().advance(now);
}

void Analyzer::finish() {
    state().finish();
}

}  // namespace fbus::api
