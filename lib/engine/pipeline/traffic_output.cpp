#include "pipeline/traffic_output.hpp"
#include "pipeline/exchange_selector.hpp"

#include <algorithm>

namespace fbus::pipeline {

TrafficOutput::TrafficOutput(Printing printing)
    : printing_(std::move(printing)),
      printer_(printing_.traffic ? printing_.format->traffic_printer(out_, printing_.layout) : nullptr),
      taker_(printer_.get()),
      filters_(!printing_.filter.passes_all()) {
    const Filter& filter = printing_.filter;
    if (printing_.also_told != nullptr || filter.context || !filter.points.empty()) {
        std::vector<render::View*> takers{printing_.also_told, printer_.get()};
        std::erase(takers, nullptr);
        selector_ = std::make_unique<ExchangeSelector>(filter, std::move(takers), printing_.notice);
        taker_ = selector_.get();
        filters_ = false;
    }
}

void TrafficOutput::set_client(std::uint64_t offset, const std::string& name) {
    constexpr std::size_t most_remembered = 4096;
    if (clients_.empty() || clients_.back().second != name) {
        clients_.emplace_back(offset, name);
    }
    if (clients_.size() > most_remembered) {
        clients_.pop_front();
    }
}

/// The analyzer tells of bytes some time after they came, so their place says whose they are.
void TrafficOutput::name_client(std::uint64_t offset) {
    if (!clients_.empty()) {
        const auto next = std::ranges::upper_bound(clients_, offset, {}, [](const auto& it) { return it.first; });
        taker_->on_client(next == clients_.begin() ? std::string{} : std::prev(next)->second);
    }
}

bool TrafficOutput::passes(std::optional<std::uint8_t> unit, std::optional<std::uint8_t> function) const {
    return taker_ != nullptr && (!filters_ || printing_.filter.passes(unit, function));
}

void TrafficOutput::on_stream(const capture::Stream& stream, bool first_bus) {
    if (taker_ != nullptr) {
        taker_->on_stream(stream, first_bus);
    }
}

void TrafficOutput::on_stream_end(const capture::Stream& stream) {
    if (selector_) {
        selector_->on_stream_end(stream);
    }
}

void TrafficOutput::on_read(const Read& read) {
    if (selector_) {
        selector_->on_read(read);
    }
}

void TrafficOutput::on_skipped(std::uint64_t end) {
    if (selector_) {
        selector_->on_skipped(end);
    }
}

void TrafficOutput::on_frame(const analyze::Frame& frame) {
    if (passes(frame.unit, frame.function) && !(filters_ && printing_.filter.faults && frame.findings.empty())) {
        name_client(frame.request ? frame.request->offset : frame.offset);
        taker_->on_frame(frame);
    }
}

void TrafficOutput::on_junk(const analyze::Junk& junk) {
    if (passes(junk.unit, junk.function)) {
        name_client(junk.offset);
        taker_->on_junk(junk);
    }
}

void TrafficOutput::on_finding(const analyze::Finding& finding) {
    if (passes(finding.unit, finding.function)) {
        name_client(finding.offset);
        taker_->on_finding(finding);
    }
}

void TrafficOutput::flush() {
    if (!out_.empty()) {
        printed_ = true;
        printing_.sink(out_.view());
        out_.clear();
    }
}

void TrafficOutput::print_summary(const render::BusSummaries& buses) {
    if (printer_) {
        printer_->finish(buses.front().statistics);
        flush();
    }
    if (printing_.summary != nullptr) {
        out_ += printed_ && printing_.format->is_for_people ? "\n" : "";
        out_ += printing_.format->render(
            render::summary_of(buses, *printing_.summary, printing_.layout.style, printing_.layout.time_label));
        flush();
    }
}

}  // namespace fbus::pipeline
