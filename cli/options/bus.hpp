// The options that say which bus is meant: its port, its line and its units.
#pragma once

#include "files/output.hpp"
#include "jobs/bus.hpp"
#include "options/arguments.hpp"
#include "options/command.hpp"
#include "terminal/output.hpp"

namespace fbus::cli {

using jobs::Bus;

OptionGroup bus_options();
/// Those of a command that sends requests.
OptionGroup master_options();
/// Those that shape the requests for a set of points.
OptionGroup point_options();
/// What a command prints. Some formats can only hold readings, and some cannot show traffic.
enum class Output : std::uint8_t { any, readings, traffic };
Option format_option(Output output = Output::any);
Option force_option();
Option rs485_option();

Format format_of(const Arguments& arguments, Output output = Output::any);
files::Existing existing_of(const Arguments& arguments);

/// A bus file's other settings are added to `arguments`. Throws Error.
jobs::BusOptions described_bus(Arguments& arguments);
inline Bus bus_from(Arguments& arguments, const capture::Header& header = {},
                    Bus::Plant plant = Bus::Plant::on_sim_port) {
    return Bus::from(described_bus(arguments), header, plant);
}

/// The options for opening the port, but for `listen_only`.
io::PortOptions port_options(const Arguments& arguments, const Bus& bus);

}  // namespace fbus::cli
