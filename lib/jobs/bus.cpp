#include "jobs/bus.hpp"

#include <fmt/core.h>

#include "base/glossary.hpp"
#include "files/decoders.hpp"
#include "master/master.hpp"
#include "sim/bus.hpp"
#include "sim/sim_link.hpp"

namespace fbus::jobs {
namespace {

/// With no unit named, all of the plant. A unit that is named by its number alone is the plant's, if it has one.
void bind_demo_plant(Bus& bus) {
    const bool none_named = bus.bindings.empty();
    for (device::Binding& binding : sim::demo_plant(bus.catalog)) {
        if (none_named ||
            (device::find_binding(bus.bindings, binding.unit) != nullptr && bus.decoder(binding.unit) == nullptr)) {
            pipeline::bind_over(bus.bindings, std::move(binding));
        }
    }
}

}  // namespace

Bus Bus::from(const BusOptions& options, const capture::Header& header, Plant plant) {
    const pipeline::BusChoices choices = options.choices();
    Bus bus{
        .catalog = options.catalog, .port_name = options.port, .bindings = pipeline::choose_bindings(choices, header)};
    for (const device::Binding& binding : options.units) {
        if (std::ranges::find(bus.chosen, binding.unit) == bus.chosen.end()) {
            bus.chosen.push_back(binding.unit);
        }
    }
    if (plant == Plant::demo || (plant == Plant::on_sim_port && bus.is_simulated())) {
        bind_demo_plant(bus);
    }
    if (bus.chosen.empty()) {
        for (const device::Binding& binding : bus.bindings) {
            bus.chosen.push_back(binding.unit);
        }
    }
    bus.line = pipeline::choose_line(choices, header, bus.bindings);
    bus.line_is_known = plant != Plant::none || choices.states_baud(header);
    bus.parity_is_known = header.character || options.line.parity || options.listed_line.parity;
    bus.quirks = options.quirks;
    bus.protocol = options.ascii ? Protocol::ascii : Protocol::rtu;
    return bus;
}

const io::PortName& Bus::port() const {
    if (!port_name) {
        throw Error(Failure::input, "no port is given",
                    term("name a port") + "; " + term("check the list of adapters") + ", and sim: needs none");
    }
    return *port_name;
}

Protocol Bus::master_protocol() const {
    return master::protocol_on(port_name.value_or(io::PortName{}), protocol);
}

void Bus::name_assumptions(const Notice& notice) const {
    for (const device::Binding& binding : bindings) {
        if (binding.decoder && !is_simulated()) {
            std::ranges::for_each(device::assumptions_of(binding.unit, *binding.decoder), notice);
        }
    }
}

std::uint8_t Bus::only_unit() const {
    if (chosen.size() != 1) {
        throw Error(Failure::input, chosen.empty() ? "no unit is given" : "there are several units",
                    "name one with " + term("a unit number"));
    }
    return chosen[0];
}

capture::Header Bus::header() const {
    return pipeline::header_of(line, files::with_absolute_paths(bindings));
}

io::PortOptions Bus::for_master(io::PortOptions options, Notice notice, Duration timeout) const {
    options.line = line;
    options.notice = std::move(notice);
    options.connect_wait = std::max(options.connect_wait, timeout);
    return options;
}

std::unique_ptr<io::Link> Bus::open(const io::PortName& name, io::PortOptions options,
                                    platform::EventLoop& loop) const {
    options.open_simulator = [&](const io::PortOptions& own) {
        return sim::open_simulator(bindings, {.line = line, .protocol = protocol, .quirks = quirks}, own.listen_only,
                                   loop);
    };
    return io::open_port(name, options, loop);
}

}  // namespace fbus::jobs
