#include "master/exchange/channel.hpp"

#include "core/exchange.hpp"
#include "master/exchange/added_reads.hpp"

namespace fbus::master {
namespace {

using namespace std::chrono_literals;
using Outcome = Client::Outcome;

std::shared_ptr<Transport> make_transport(Protocol protocol) {
    if (protocol == Protocol::tcp) {
        return std::make_shared<TcpTransport>();
    }
    if (protocol == Protocol::ascii) {
        return std::make_shared<AsciiTransport>();
    }
    return std::make_shared<RtuTransport>();
}

}  // namespace

Master::Channel::Channel(Route route, const Options& options, BusMemory* memory)
    : route_(std::move(route)), options_(&options), memory_(memory), transport_(make_transport(route_.protocol)) {
    if (const device::BusQuirks quirks{options.quirks, options.bindings}; quirks.any()) {
        const auto quirky = std::make_shared<QuirkTransport>(transport_, route_.protocol, quirks);
        quirky_ = quirky.get();
        transport_ = quirky;
    }
}

void Master::Channel::open() {
    if (!link_) {
        link_ = route_.open();
        opened_at_ = link_->now();
        stale_ = true;
        restart();
    }
}

bool Master::Channel::reopens() {
    try {
        open();
    } catch (const Error&) {
        link_.reset();
    }
    return is_open();
}

void Master::Channel::close() {
    observe_sent(never);
    link_.reset();
}

void Master::Channel::restart() {
    if (!link_) {
        return;
    }
    link_->set_line(options_->line);
    const Client::Settings settings{
        .timing = route_.protocol == Protocol::tcp ? LineTiming{} : LineTiming::of(options_->line),
        .echo = options_->echo,
        .turnaround = options_->turnaround};
    showed_no_echo_ = false;
    client_.emplace(*transport_, memory_ != nullptr ? memory_->requests : trusting_, Client::Buffers{frame_, received_},
                    settings, link_->now());
    unheard_.clear();
}

/// A pty delivers a reply sooner than the request could have left a wire, and times must not run backward.
void Master::Channel::observe_sent(Timestamp by) {
    if (!sent_.empty() && options_->observe) {
        options_->observe({std::min(sent_at_, by), Direction::sent, sent_, {}});
    }
    sent_.clear();
}

bool Master::Channel::take_in(Timestamp until) {
    Client& client = client_.value();
    const auto read = link_->receive(until);
    if (!read) {
        return false;
    }
    const Timestamp time = read->time.value_or(link_->now());
    observe_sent(time);
    if (options_->observe && route_.protocol != Protocol::tcp) {
        options_->observe({time, Direction::received, read->bytes, read->errors});
    }
    if (client.idle()) {
        unheard_.resize(std::min(unheard_.size(), received_.size()));
        unheard_.insert(unheard_.end(), read->bytes.begin(), read->bytes.end());
        unheard_at_ = time;
    } else {
        heard_in_try_.resize(std::min(heard_in_try_.size(), received_.size()));
        heard_in_try_.insert(heard_in_try_.end(), read->bytes.begin(), read->bytes.end());
        client.receive(read->bytes, time);
    }
    return true;
}

void Master::Channel::run(const std::function<void(ByteView)>& send) {
    Client& client = client_.value();
    if (!unheard_.empty()) {
        client.receive(std::exchange(unheard_, {}), unheard_at_);
    }
    while (true) {
        // What has come already counts, however long this process was kept from looking.
        for (int reads = 0; reads < 64 && !client.idle() && take_in(Timestamp{}); ++reads) {
        }
        const Client::Step step = client.poll(link_->now());
        if (step.action == Client::Action::done) {
            break;
        }
        if (step.action == Client::Action::send) {
            observe_sent(link_->now());
            send(step.frame);
        } else {
            take_in(step.until);
        }
    }
    unheard_ = to_bytes(client.unread());
    unheard_at_ = link_->now();
    observe_sent(link_->now());
}

/// Listens until then, or until a reply that was owed has come.
void Master::Channel::follow(Timestamp until) {
    client_.value().listen(until);
    run({});
}

/// Learns what others have left on the bus, and waits for the reply that one of them was still waiting for.
void Master::Channel::catch_up(Duration timeout) {
    if (!std::exchange(stale_, false) || memory_ == nullptr) {
        return;
    }
    const bool unknown = memory_->load(timeout, link_->now());
    OpenRequests& open = memory_->requests;
    open.set_stale(true);
    try {
        follow(Timestamp{});
    } catch (...) {
        open.set_stale(false);
        throw;
    }
    open.set_stale(false);
    const Timestamp longest = link_->now() + timeout;
    while (link_->now() < (unknown ? longest : std::min(longest, open.reserved_until()))) {
        follow(unknown ? longest : std::min(longest, open.reserved_until()));
    }
}

Answer Master::Channel::try_once(const Try& attempt, Client::Policy policy) {
    Client& client = client_.value();
    policy.retries = 0;
    client.begin(attempt.request, policy, link_->now());
    run([&](ByteView frame) {
        if (attempt.sending != nullptr) {
            (*attempt.sending)();
        }
        if (memory_ != nullptr) {
            const std::size_t both =
                frame.size() + transport_->frame_size(reply_size(attempt.request).value_or(max_body));
            memory_->requests.begin_try(attempt.request, attempt.exchange, attempt.role,
                                        policy.timeout + LineTiming::of(options_->line).wire_time(both), link_->now());
            memory_->store(link_->now());
        }
        heard_in_try_.clear();
        sent_at_ = link_->send(frame);
        sent_ = route_.protocol == Protocol::tcp ? frame_of(Protocol::rtu, attempt.request) : to_bytes(frame);
        client.sent(sent_at_);
    });
    const Client::Result& result = client.result();
    Answer answer{result.outcome, to_bytes(result.reply), result.tries, result.latency};
    if (memory_ != nullptr && result.tries > 0) {
        if (result.may_be_echo && (showed_no_echo_ || script())) {
            memory_->requests.on_reply(result.reply, true, link_->now());
        }
        memory_->requests.end_try(link_->now());
        memory_->store(link_->now());
        if (answer.outcome == Outcome::unsure && memory_->requests.set_aside().stands) {
            answer.accept(memory_->requests.set_aside().reply);
        }
    }
    if (result.may_be_echo && !showed_no_echo_ && !script()) {
        answer = {.tries = result.tries, .only_echoed = true};
    }
    if (answer.outcome == Outcome::damaged || answer.outcome == Outcome::mismatch) {
        answer.rejected = heard_in_try_;
    }
    showed_no_echo_ = showed_no_echo_ || (result.showed_no_echo && !mirrors_request(attempt.request));
    if (route_.protocol == Protocol::tcp && options_->observe && !answer.reply.empty()) {
        options_->observe({link_->now(), Direction::received, frame_of(Protocol::rtu, answer.reply), {}});
    }
    if (answer.heard() && !answer.reply.empty()) {
        options_->taken(attempt.request, answer.reply);
    }
    return answer;
}

/// Stricter than `Master::may_add`, for a read that would use up the recorded reply to one of the user's own.
bool Master::Channel::may_add_now(ByteView request) const {
    const auto expected = script();
    return !expected || (expected->in_order && expected->has(request));
}

/// The reply to a single write is the request itself, so a read must first show whether the adapter echoes.
void Master::Channel::probe_for_echo(ByteView request, const Client::Policy& policy) {
    if (memory_ == nullptr || !mirrors_request(request) || !expects_reply(request)) {
        return;
    }
    const bool wide = quirky_ != nullptr && !device::wide_data(Side::request, request, 0).empty();
    const auto end_wide_reads = [](Channel* channel) { channel->set_wide_reads(false); };
    const std::unique_ptr<Channel, decltype(end_wide_reads)> until_return{this, end_wide_reads};
    set_wide_reads(wide);
    constexpr unsigned most_probes = 3;
    for (unsigned probes = 0; probes < most_probes && client_.value().echo() == Echo::unknown && !showed_no_echo_;
         ++probes) {
        const Bytes probe = probe_for(request, device::find_decoder(options_->bindings, request[0]), wide);
        if (!may_add_now(probe) ||
            try_once({probe, memory_->requests.begin_exchange(), OpenRequests::Role::barrier}, policy).tries == 0) {
            return;
        }
    }
}

bool Master::Channel::send_barrier(ByteView request, const Client::Policy& policy, bool even_if_silent) {
    OpenRequests& open = memory_->requests;
    const Bytes barrier = barrier_for(request, device::find_decoder(options_->bindings, request[0]), open);
    if (!open.barrier_is_promising(request[0], even_if_silent) || !may_add_now(barrier)) {
        return false;
    }
    return try_once({barrier, open.begin_exchange(), OpenRequests::Role::barrier}, policy).tries > 0;
}

Answer Master::Channel::exchange(ByteView request, const Client::Policy& policy, const std::function<void()>& sending) {
    open();
    catch_up(policy.timeout);
    probe_for_echo(request, policy);
    const bool harmless = is_read_only(request);
    const std::uint64_t number = memory_ != nullptr ? memory_->requests.begin_exchange() : 0;
    // Barriers, and reads whose reply had to be set aside, are not the unit's failures and use up no retry.
    unsigned free_tries = 80;
    unsigned retries = policy.retries;
    unsigned tries = 0;
    while (true) {
        // A write cannot simply be asked again, so it gets a barrier even if the unit seems dead.
        for (bool first = !harmless; memory_ != nullptr && free_tries > 0 &&
                                     memory_->requests.reply_would_be_ambiguous(request, number, link_->now()) &&
                                     send_barrier(request, policy, first);
             first = false) {
            --free_tries;
        }
        Answer answer = try_once({request, number, OpenRequests::Role::request, &sending}, policy);
        answer.tries = tries += answer.tries;
        if (answer.outcome == Outcome::unsure && memory_ != nullptr) {
            const OpenRequests::SetAside set_aside = memory_->requests.set_aside();
            const bool cleared = harmless && free_tries > 0 && send_barrier(request, policy, false);
            const auto expected = script();
            if (!cleared && expected && !(harmless && set_aside.fits_other_request && expected->has(request))) {
                answer.accept(set_aside.reply);  // As the master that made the recording did
                options_->taken(request, answer.reply);
            } else if (harmless && free_tries > 0) {
                --free_tries;
                continue;
            }
        }
        if (answer.heard() || retries-- == 0) {
            return answer;
        }
    }
}

void Master::Channel::listen(Timestamp until) {
    open();
    catch_up(options_->timeout);
    do {
        follow(until);
    } while (link_->now() < until);
}

void Master::Channel::linger(Timestamp until) {
    if (!link_ || memory_ == nullptr || stale_) {
        return;
    }
    if (!unheard_.empty()) {
        follow(Timestamp{});
    }
    while (link_->now() < std::min(until, memory_->requests.spare_due_until())) {
        follow(std::min(until, memory_->requests.spare_due_until()));
    }
    memory_->store(link_->now());
}

bool Master::Channel::stand_by(Timestamp until) {
    if (link_ && link_->excludes_others()) {
        // Connecting takes time too, so a quick poll lets others in only once a second.
        if (until - link_->now() >= 100ms || link_->now() - opened_at_ >= 1s) {
            close();
        }
    }
    if (link_) {
        stale_ = stale_ || !link_->excludes_others();
        link_->stand_by(until);
    }
    return is_open();
}

}  // namespace fbus::master
