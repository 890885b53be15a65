// Which bus is meant: its port, its line and its units.
#pragma once

#include "capture/header.hpp"
#include "device/catalog.hpp"
#include "io/port.hpp"
#include "pipeline/bus_setup.hpp"

namespace fbus::jobs {

using pipeline::LineChoice;

struct BusOptions {
    device::Catalog catalog;
    std::optional<io::PortName> port;
    /// What the user has said for this run. It wins over all else.
    device::Bindings units;
    LineChoice line;
    /// What a bus file says. Its units win over a capture's, and its line does not.
    device::Bindings listed_units;
    LineChoice listed_line;
    bool ascii = false;
    Notice notice = [](const std::string&) {};
    device::Quirks quirks = device::Quirks::none;

    [[nodiscard]] pipeline::BusChoices choices() const {
        return {catalog, units, line, listed_units, listed_line, notice};
    }
};

struct Bus {
    device::Catalog catalog;
    std::optional<io::PortName> port_name;
    device::Bindings bindings;         ///< All that are known
    std::vector<std::uint8_t> chosen;  ///< The units that a point with no unit is meant for
    LineSettings line;
    bool line_is_known = true;          ///< False for a recording that does not say, unless the user does
    bool parity_is_known = false;       ///< The user or the recording says it
    Protocol protocol = Protocol::rtu;  ///< On the serial line. See also `master_protocol`

    device::Quirks quirks = device::Quirks::none;  ///< Of all units, besides those in their decoders

    /// Whether the simulator's demo plant supplies the units that are not named.
    enum class Plant : std::uint8_t { on_sim_port, demo, none };

    /// `header` is that of the capture, if there is one.
    static Bus from(const BusOptions& options, const capture::Header& header = {}, Plant plant = Plant::on_sim_port);

    /// Throws Error if none was given.
    [[nodiscard]] const io::PortName& port() const;
    /// What a master speaks on the port. Throws Error.
    [[nodiscard]] Protocol master_protocol() const;
    [[nodiscard]] const device::Decoder* decoder(std::uint8_t unit) const {
        return device::find_decoder(bindings, unit);
    }
    [[nodiscard]] bool is_simulated() const { return port_name && port_name->is_simulator(); }
    /// Says which decoder options had to be assumed. The port sim: simulates each unit as it is bound, so it has none.
    void name_assumptions(const Notice& notice) const;
    /// The one unit that a job is meant for. Throws Error if there is none or several.
    [[nodiscard]] std::uint8_t only_unit() const;
    /// For a capture of this bus.
    [[nodiscard]] capture::Header header() const;

    /// `options` with what follows from the bus and from a master's `notice` and `timeout`.
    [[nodiscard]] io::PortOptions for_master(io::PortOptions options, Notice notice, Duration timeout) const;

    /// Any port, the simulator included. `loop` must outlive the link. Throws Error.
    [[nodiscard]] std::unique_ptr<io::Link> open(const io::PortName& name, io::PortOptions options,
                                                 platform::EventLoop& loop) const;
};

}  // namespace fbus::jobs
