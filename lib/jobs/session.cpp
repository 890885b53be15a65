#include "jobs/session.hpp"

#include "diagnose/doctor.hpp"
#include "replay/playback_note.hpp"

namespace fbus::jobs {

std::vector<master::Route> routes_to(const Bus& bus, const SessionOptions& options, platform::EventLoop& loop) {
    std::vector<master::Route> all;
    for (const auto& port : {std::optional{bus.port()}, options.fallback}) {
        if (port) {
            const auto open = [&, name = *port] { return options.wrap(bus.open(name, options.port, loop)); };
            all.push_back(
                replay::noticing_playback(master::route_to(*port, bus.protocol, open), *port, options.master.notice));
        }
    }
    return all;
}

Session::Session(const Bus& bus, SessionOptions options, platform::EventLoop& loop)
    : bus_(&bus),
      options_(std::move(options)),
      loop_(&loop),
      master_(routes_to(bus, options_, loop), master_options(), [&loop] { return loop.now(); }) {
    options_.port = bus.for_master(options_.port, options_.master.notice, options_.master.timeout);
}

master::Options Session::master_options() {
    master::Options options = options_.master;
    options.line = bus_->line;
    options.bindings = bus_->bindings;
    options.quirks = bus_->quirks;
    options.diagnose = [this] { return diagnose::advice_on(last_exchange_, bus_->line); };
    options.observe = [this](const Read& read) {
        if (last_exchange_.byte_count() < max_ascii_frame * 8) {
            last_exchange_.add(read);
        }
        if (pipeline_ && !trouble_) {
            held_.push_back(KeptRead::of(read));
            bytes_seen_ += read.bytes.size();
        }
    };
    options.taken = [this](ByteView request, ByteView reply) {
        if (pipeline_ && !trouble_) {
            taken_.push_back({bytes_seen_, to_bytes(request), to_bytes(reply)});
        }
    };
    options.after_exchange = [this] { with_pipeline(&pipeline::Pipeline::flush); };
    options.before_exchange = [this] {
        last_exchange_.clear();
        throw_trouble();
    };
    return options;
}

void Session::await_port() {
    for (std::string told;; loop_->sleep_until(loop_->now() + std::chrono::milliseconds{250})) {
        try {
            master_.connect();
            return;
        } catch (const io::UnsupportedLine&) {
            throw;
        } catch (const Error& error) {
            if (error.failure() != Failure::port) {
                throw;
            }
            if (std::exchange(told, error.what()) != error.what()) {
                options_.master.notice(told + "; waiting for it");
            }
        }
    }
}

pipeline::Pipeline& Session::explain(analyze::Options options) {
    options.vouches_for = [this](const analyze::Frame& frame) { return was_taken(frame); };
    return pipeline_.emplace(options);
}

bool Session::was_taken(const analyze::Frame& frame) {
    while (!taken_.empty() && taken_.front().end <= frame.offset) {
        taken_.pop_front();
    }
    // A wide read is taken as another request than the one on the wire, and only its address is the same.
    if (frame.request && !taken_.empty() &&
        has(device::BusQuirks{bus_->quirks, bus_->bindings}.of(frame.body[0]), device::Quirks::wide_registers)) {
        constexpr std::size_t up_to_the_address = 4;
        return starts_with(taken_.front().request,
                           frame.request->body.first(std::min(up_to_the_address, frame.request->body.size())));
    }
    return frame.request && !taken_.empty() && same_bytes(taken_.front().request, frame.request->body) &&
           same_bytes(taken_.front().reply, frame.body);
}

void Session::with_pipeline(const std::function<void(pipeline::Pipeline&)>& work) noexcept {
    try {
        if (pipeline_ && !trouble_) {
            for (const KeptRead& read : std::exchange(held_, {})) {
                pipeline_->feed(read.view());
            }
            work(*pipeline_);
        }
    } catch (...) {
        trouble_ = std::current_exception();
    }
}

void Session::throw_trouble() const {
    if (trouble_ && options_.stops_on_trouble) {
        std::rethrow_exception(trouble_);
    }
}

void Session::stand_by(Timestamp until) {
    with_pipeline([&](pipeline::Pipeline& pipeline) {
        pipeline.advance(until);
        pipeline.flush();
    });
    throw_trouble();
    if (!master_.stand_by(until)) {
        loop_->sleep_until(until);
    }
}

void Session::release() {
    if (!platform::stop_requested()) {
        master_.await_spare_replies();
        master_.await_unrecorded_replies();
    }
    master_.disconnect();
}

void Session::run(const std::function<void()>& work) {
    std::exception_ptr failure;
    for (const std::function<void()>& step : {work, {[this] { release(); }}}) {
        try {
            step();
        } catch (...) {
            failure = failure ? failure : std::current_exception();
        }
    }
    with_pipeline(&pipeline::Pipeline::finish);
    // What became of the request matters more than the recording, but both are told.
    if (failure && trouble_ && trouble_ != failure) {
        options_.master.notice("the recording or the report is incomplete too");
    }
    if (failure || trouble_) {
        std::rethrow_exception(failure ? failure : trouble_);
    }
}

}  // namespace fbus::jobs
