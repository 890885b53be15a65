// Each interface's packets go to the decoder of its link type, and all decoders feed one StreamQueue.
#include "capture/pcap/reader.hpp"

#include <fmt/core.h>

#include <map>
#include <tuple>
#include <utility>

#include "base/text.hpp"
#include "capture/header_text.hpp"
#include "capture/network/connections.hpp"
#include "capture/pcap/exported_pdu.hpp"
#include "capture/pcap/layout.hpp"
#include "capture/pcap/serial_packet.hpp"
#include "capture/timeline.hpp"
#include "capture/usb/adapters.hpp"

namespace fbus::capture::pcap {
namespace {

using namespace std::chrono_literals;

/// What shows that interfaces of different sections are one and the same, as in the files of a rotating capture.
using Identity = std::tuple<std::uint16_t, std::string, std::string, std::string>;

std::optional<Identity> identity_of(const Interface& it) {
    if (it.name.empty() && it.description.empty() && it.own_header.empty()) {
        return std::nullopt;
    }
    return Identity{it.link, it.name, it.description, it.own_header};
}

/// Whether packets come from more than one interface. Damage is left for the real pass to report.
bool has_several_interfaces(InputFile& file) {
    PacketFile packets{file};
    std::optional<Interface> first;
    try {
        while (const Record* record = packets.next()) {
            const Interface* it = record->interface;
            if (it == nullptr || (first && it->number == first->number)) {
                continue;
            }
            if (first &&
                (it->section == first->section || !identity_of(*it) || identity_of(*it) != identity_of(*first))) {
                return true;
            }
            first = *it;
        }
    } catch (const Error&) {
        return false;
    }
    return false;
}

/// One place at which traffic was recorded: an interface, or the same one in several sections.
struct Tap {
    std::uint64_t number = 0;
    std::uint64_t section = 0;  ///< The latest that had it
    std::optional<Header> own;  ///< The header that fbus wrote for it
    StreamQueue::InletPointer inlet;
    bool has_clock = true;  ///< As its first packet has
    Timeline timeline;
    Timestamp previous{};  ///< The last time that went into the timeline
};

class PcapReader final : public Reader {
public:
    explicit PcapReader(Source source) : source_(std::move(source)), packets_(*source_.file) {
        gather();
        if (queue_.empty()) {
            rethrow_failure();
            throw nothing_found();
        }
        header_ = queue_.first_header();
    }

    [[nodiscard]] const Header& header() const override { return header_; }

    const StreamRead* next() override {
        gather();
        if (std::exchange(bypasses_queue_, false)) {
            return &read_;
        }
        if (!queue_.empty()) {
            return &queue_.pop();
        }
        rethrow_failure();
        if (!std::exchange(reported_, true)) {
            report();
        }
        return nullptr;
    }

private:
    /// Reads on until the queue can hand on its first read. A failure waits until all before it has been handed on.
    void gather() {
        if (queue_.empty()) {
            stalled_at_.reset();
        }
        try {
            while (!ended_ && !bypasses_queue_ && (queue_.empty() || (sorts_ && !queue_.full() && comes_soon()))) {
                const Record* record = packets_.next();
                if (record == nullptr) {
                    finish();
                } else if (record->interface != nullptr) {
                    take(*record);
                }
            }
        } catch (const Error&) {
            failure_ = std::current_exception();
            finish();
        }
    }

    /// Reads from a live pipe are held back for sorting only briefly.
    bool comes_soon() {
        if (packets_.ready({})) {
            return true;
        }
        const auto now = source_.file->now();
        stalled_at_ = stalled_at_.value_or(now);
        return now < *stalled_at_ + 100ms && packets_.ready(*stalled_at_ + 100ms - now);
    }

    void finish() {
        ended_ = true;
        connections_.finish();
        adapters_.finish();
    }

    void rethrow_failure() const {
        if (failure_) {
            std::rethrow_exception(failure_);
        }
    }

    Tap& tap_of(const Interface& interface) {
        constexpr std::size_t most_identities = 4096;
        if (std::exchange(section_, interface.section) != interface.section) {
            taps_.clear();
        }
        std::shared_ptr<Tap>& tap = taps_[interface.number];
        if (tap) {
            return *tap;
        }
        const auto identity = identity_of(interface);
        if (const auto known = identity ? known_taps_.find(*identity) : known_taps_.end();
            known != known_taps_.end() && known->second->section != interface.section) {
            tap = known->second;
        } else {
            tap = std::make_shared<Tap>(Tap{.number = taps_made_++, .own = own_header(interface)});
            if (identity && known_taps_.size() < most_identities) {
                known_taps_.emplace(*identity, tap);
            }
        }
        tap->section = interface.section;
        return *tap;
    }

    [[nodiscard]] std::optional<Header> own_header(const Interface& interface) const {
        if (interface.own_header.empty()) {
            return std::nullopt;
        }
        Header header;
        try {
            for (const std::string_view line : split(interface.own_header, "\n")) {
                read_header_line(line, pcapng_version, header);
            }
        } catch (const Error& error) {
            throw source_.error(error.what(), error.hint());
        }
        return header;
    }

    /// The time since the origin. Off a serial line, packets are often recorded a little out of order.
    Timestamp place(const Record& record, Tap& tap, bool serial) {
        if (!record.time) {
            return tap.timeline.place(tap.previous);
        }
        if (!origin_) {
            origin_ = tap.own ? tap.own->start.value_or(WallTime{})
                              : std::chrono::floor<std::chrono::microseconds>(*record.time);
        }
        Timestamp time = *record.time - *origin_;
        if ((!serial || !tap.inlet) && time < tap.previous && time + 1s >= tap.previous) {
            time = tap.previous;
        }
        const std::uint64_t steps_back = tap.timeline.steps_back();
        const Timestamp placed = tap.timeline.place(time);
        stepped_back_ = stepped_back_ || time < Timestamp{} || tap.timeline.steps_back() > steps_back;
        tap.previous = time;
        return placed;
    }

    void take(const Record& record) {
        const Interface& interface = *record.interface;
        Tap& tap = tap_of(interface);
        if (is_serial_link(interface.link) && serial_.unwrap(record, tap.own ? &*tap.own : nullptr, read_)) {
            clipped_ += record.clipped ? 1U : 0U;
            take_serial(record, tap);
        } else {
            take_other(record, tap);
        }
    }

    void take_other(const Record& record, Tap& tap) {
        const Interface& interface = *record.interface;
        const auto pdu = interface.link == exported_pdu_link ? unwrap_exported(record.data) : std::nullopt;
        const bool exported = pdu && (pdu->is_from_network() || pdu->dissector == "mbtcp" || pdu->dissector == "mbudp");
        if (!exported && !network::is_network_link(interface.link) && !usb::is_usb_link(interface.link)) {
            ++foreign_;
            unknown_link_ = is_serial_link(interface.link) ? unknown_link_ : interface.link;
            return;
        }
        sorts_ = true;
        const Timestamp time = place(record, tap, false);
        const Arrival arrival{time, tap.number, origin_, record.time.has_value()};
        if (exported) {
            connections_.take({.source = pdu->source,
                               .destination = pdu->destination,
                               .payload = pdu->read.bytes,
                               .from_tcp = pdu->over_tcp},
                              arrival);
        } else if (usb::is_usb_link(interface.link)) {
            saw_usb_ = true;
            if (const auto transfer = usb::parse_transfer(interface.link, interface.order, record.data)) {
                adapters_.take(*transfer, arrival);
            }
        } else if (const auto packet = ip_.parse(interface.link, record.data)) {
            connections_.take(*packet, arrival);
        }
    }

    void take_serial(const Record& record, Tap& tap) {
        if (read_.bytes.empty()) {
            return;
        }
        tap.has_clock = tap.inlet ? tap.has_clock : record.time && (!tap.own || tap.own->has_clock);
        read_.time.reset();
        if (tap.has_clock) {
            read_.time = place(record, tap, true);
        }
        if (!tap.inlet) {
            tap.inlet = make_inlet(*record.interface, tap);
        } else if (!sorts_) {
            bypasses_queue_ = true;
            return;
        }
        queue_.push(tap.inlet, read_);
    }

    StreamQueue::InletPointer make_inlet(const Interface& interface, const Tap& tap) {
        Header header = tap.own.value_or(Header{});
        header.has_clock = tap.has_clock;
        header.start = tap.has_clock && (!tap.own || origin_ != WallTime{}) ? origin_ : header.start;
        sorts_ = sorts_ || taps_made_ > 1 || header.medium != Medium::serial || source_.options.stream ||
                 (interface.section > 0 && others_follow());
        if (!sorts_) {
            return StreamQueue::make_inlet({}, {}, std::move(header));
        }
        const std::string& label = interface.name.empty() ? interface.description : interface.name;
        return StreamQueue::make_inlet(label.empty() ? fmt::format("interface {}", interface.number) : label,
                                       tap.own ? interface.description : "", std::move(header));
    }

    /// The first bus has a name only if it is not alone. Of a pipe, only the start can be searched for others.
    [[nodiscard]] bool others_follow() const {
        return has_several_interfaces(*(source_.reopen ? source_.reopen() : std::make_unique<InputFile>(start_, "")));
    }

    [[nodiscard]] Error nothing_found() const {
        if (packets_.packets() == 0) {
            return source_.no_bus_bytes(packets_.cut_short() ? "the capture is cut short before its first packet ends"
                                                             : "the capture has no packets");
        }
        const std::string all = counted(packets_.packets(), "packet");
        if (unknown_link_ && foreign_ == packets_.packets()) {
            return source_.error(
                fmt::format("this capture has link type {}, not that of a serial line, an IP network or USB",
                            *unknown_link_),
                "if Wireshark shows IP in it, take that out first: tshark -r FILE -U IP -w ip.pcapng");
        }
        if (saw_usb_) {
            return source_.no_bus_bytes(fmt::format("its {} carry no data of a USB serial adapter", all),
                                        "record the USB bus that the adapter is on, while the program is polling");
        }
        if (sorts_) {
            return source_.no_bus_bytes(fmt::format("its {} carry neither Modbus TCP nor RTU frames", all),
                                        connections_.clipped() > 0
                                            ? "the recorder kept only the start of each; record whole packets"
                                            : "encrypted and tunnelled traffic cannot be read");
        }
        return source_.no_bus_bytes("the capture has no packet with serial data");
    }

    void report() const {
        if (packets_.cut_short()) {
            source_.notice(
                fmt::format("warning: the capture is cut short after {}", counted(packets_.packets(), "packet")));
        }
        if (const std::uint64_t clipped = clipped_ + connections_.clipped() + adapters_.clipped(); clipped > 0) {
            source_.notice(fmt::format("warning: the recorder kept only the start of {}", counted(clipped, "packet")));
        }
        if (connections_.gaps() > 0) {
            source_.notice(
                fmt::format("warning: the recorder missed TCP data in {}, so a request may only seem unanswered",
                            counted(connections_.gaps(), "place")));
        }
        if (foreign_ > 0) {
            source_.notice(fmt::format("passed over {} of other protocols", counted(foreign_, "packet")));
        }
        if (connections_.foreign() > 0) {
            source_.notice(fmt::format("passed over {} with no Modbus", counted(connections_.foreign(), "connection")));
        }
        if (stepped_back_) {
            source_.notice("warning: the time steps back, so later times were moved to keep their order");
        }
    }

    Source source_;
    std::string start_{source_.reopen ? "" : source_.file->buffered()};
    PacketFile packets_;
    StreamQueue queue_;
    SerialUnwrapper serial_;
    network::PacketParser ip_;
    network::Connections connections_{queue_};
    usb::Adapters adapters_{queue_, [this](const std::string& text) { source_.notice(text); }};
    std::map<std::uint64_t, std::shared_ptr<Tap>> taps_;  ///< Of the current section, by interface
    std::map<Identity, std::shared_ptr<Tap>> known_taps_;
    Header header_;
    StreamRead read_;
    std::optional<WallTime> origin_;
    std::optional<std::uint16_t> unknown_link_;
    std::optional<Timestamp> stalled_at_;
    std::exception_ptr failure_;
    std::uint64_t section_ = 0;
    std::uint64_t taps_made_ = 0;
    std::uint64_t clipped_ = 0;
    std::uint64_t foreign_ = 0;
    bool sorts_ = false;  ///< The capture may have several streams, so their reads are named and sorted by time
    bool bypasses_queue_ = false;  ///< `read_` is next. One bus alone needs no sorting, and so no copy
    bool saw_usb_ = false;
    bool stepped_back_ = false;
    bool ended_ = false;
    bool reported_ = false;
};

}  // namespace
}  // namespace fbus::capture::pcap

namespace fbus::capture {

std::optional<Match> probe_pcap(const Sample& sample) {
    return pcap::PacketFile::has_magic(sample.bytes) ? std::optional{Match{.sure = sample.bytes.size() >= 12}}
                                                     : std::nullopt;
}

std::unique_ptr<Reader> open_pcap(Source source) {
    return std::make_unique<pcap::PcapReader>(std::move(source));
}

}  // namespace fbus::capture
