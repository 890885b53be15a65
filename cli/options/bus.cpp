#include "options/bus.hpp"

#include <fmt/core.h>

#include "base/json.hpp"
#include "base/quantities.hpp"
#include "base/text.hpp"
#include "device/bus_file.hpp"
#include "device/quirks.hpp"
#include "files/decoders.hpp"
#include "files/input.hpp"

namespace fbus::cli {
namespace {

/// The options that describe a bus rather than one run, and so may stand in a bus file.
const std::vector<std::string> bus_file_settings{
    "port",      "baud",       "parity",    "data-bits", "stop-bits", "ascii",       "timeout",   "retries",
    "send-wait", "turnaround", "echo",      "rs485",     "fallback",  "fallback-on", "lock-wait", "address-base",
    "bridge",    "max-read",   "max-write", "bit-unit",  "function",  "quirk"};

device::Bindings named_units(const Arguments& arguments, const device::Catalog& catalog) {
    device::Bindings named;
    for (const std::string& text : arguments.all("unit")) {
        arguments.placed("unit", [&] {
            const std::size_t equals = std::min(text.find('='), text.size());
            for (const std::uint8_t unit : parse_number_list(text.substr(0, equals), "a unit")) {
                device::Binding binding = catalog.bind(std::to_string(unit) + text.substr(equals));
                const auto old = std::ranges::find(named, unit, &device::Binding::unit);
                if (old == named.end()) {
                    named.push_back(std::move(binding));
                } else if (!old->decoder) {
                    *old = std::move(binding);
                } else if (binding.decoder && old->device != binding.device) {
                    throw Error(Failure::input,
                                fmt::format("unit {} is both {} and {}", unit, old->device, binding.device),
                                "two devices with one number answer at once: give one of them another");
                }
            }
        });
    }
    return named;
}

/// What the arguments say so far.
jobs::LineChoice line_choice(const Arguments& arguments) {
    const auto parse_rate = [](const std::string& text) {
        if (lower_case(text) == "auto") {
            throw Error(Failure::input, "only sniff finds the rate by listening", "give a rate, as in 19200");
        }
        return parse_baud(text);
    };
    return {arguments.parsed("baud", parse_rate), arguments.parsed("parity", parse_parity),
            arguments.number("data-bits", 7, 8), arguments.number("stop-bits", 1, 2)};
}

std::vector<Format> formats_for(Output output) {
    std::vector<Format> formats;
    std::ranges::copy_if(render::output_formats(), std::back_inserter(formats), [&](Format format) {
        return output == Output::traffic ? format->traffic_printer != nullptr
                                         : output == Output::readings || !format->is_for_readings;
    });
    return formats;
}

std::vector<std::string> output_format_names(Output output) {
    std::vector<std::string> names;
    for (const Format format : formats_for(output)) {
        names.emplace_back(format->name);
    }
    return names;
}

}  // namespace

OptionGroup bus_options() {
    return {"Bus",
            {{"-p,--port", "PORT",
              "A serial port, usb:SERIAL, sim:, or HOST:PORT after tcp://, udp://, rtu+tcp://, rtu+udp://, rfc2217:// "
              "or solarman://",
              false, "FBUS_PORT"},
             {"-b,--baud", "RATE", "Default: the devices' factory setting where they agree, else 19200"},
             {"--parity", "even|odd|none", "Default: likewise, else even"},
             {"--data-bits", "7|8", "Default: 8"},
             {"--stop-bits", "1|2", "Default: 1"},
             {"--ascii", "", "Modbus ASCII in place of RTU"},
             {"--quirk", join({device::quirk_names.begin(), device::quirk_names.end()}, "|"),
              "How the devices depart from the specification. Repeatable", true},
             {"-u,--unit", "UNIT", "N[=DEVICE[:KEY=VALUE,...]]: a unit and its decoder. Repeatable", true},
             {"--bus", "FILE", "The port, line and units of a bus, as JSON. Flags win over it", false, "FBUS_BUS"}}};
}

OptionGroup master_options() {
    return {"Master",
            {{"--timeout", "TIME", "For a reply to begin, on top of the device's own delay. Default: 1s"},
             {"--retries", "N", "After a timeout or a damaged reply. Default: the decoder's, else 2"},
             {"--send-wait", "TIME", "Silence before each request, if more than the devices need"},
             {"--turnaround", "TIME", "The wait after a broadcast. Default: 100ms"},
             {"--echo", "", "The adapter hears what it sends"},
             {"--no-echo", "", "It does not, so a single write need not wait for a second copy"},
             rs485_option(),
             {"--lock-wait", "TIME", "How long to queue for a port in use. Default: 60s"},
             {"--fallback", "PORT", "A second way to the bus, used while the first fails"},
             {"--fallback-on", "any|timeout|lost", "What makes it change over. Default: any"},
             {"--dry-run", "", "Print the requests and open no port"},
             {"--trace", "", "Explain the traffic on standard error"},
             {"--save", "FILE", "Record the traffic as .fbus or .pcapng"}}};
}

OptionGroup point_options() {
    return {"Requests",
            {{"--address-base", "0|1", "0 sends a reference such as 40108 unchanged. Default: 1"},
             {"--bridge", "", "With no decoder, read through the gaps between points"},
             {"--max-read", "N", "The most to read at once: N, or TABLE=N,..."},
             {"--bit-unit", "N", "Read bits in whole groups of N, such as 16"}}};
}

Option format_option(Output output) {
    return {"--format", join(output_format_names(output), "|"), "json is one object a line; value is bare values"};
}

Option rs485_option() {
    return {"--rs485", "adapter|kernel|kernel-low|rts|rts-low", "Who switches the direction; -low sends with RTS low"};
}

Option force_option() {
    return {"--force,--overwrite", "", "Replace files that exist"};
}

Format format_of(const Arguments& arguments, Output output) {
    return formats_for(output).at(arguments.choice<std::size_t>("format", output_format_names(output)).value_or(0));
}

files::Existing existing_of(const Arguments& arguments) {
    return arguments.flag("overwrite") || arguments.flag("force") ? files::Existing::replace : files::Existing::refuse;
}

jobs::BusOptions described_bus(Arguments& arguments) {
    jobs::BusOptions options{
        .catalog = files::catalog_from_environment(notice), .line = line_choice(arguments), .notice = notice};
    if (const auto path = arguments.text("bus")) {
        device::BusFile file = device::parse_bus_file(files::read_text_file(*path, json::most_bytes), *path,
                                                      bus_file_settings, options.catalog);
        options.listed_units = std::move(file.bindings);
        for (auto& [key, setting] : file.settings) {
            arguments.set(key, {std::move(setting.value)}, std::move(setting.place));
        }
    }
    options.units = named_units(arguments, options.catalog);
    options.port = arguments.parsed("port", io::PortName::parse);
    options.listed_line = line_choice(arguments);
    options.ascii = arguments.flag("ascii");
    for (const std::string& name : arguments.list("quirk")) {
        options.quirks = options.quirks | arguments.placed("quirk", [&] { return device::parse_quirk(name); });
    }
    return options;
}

io::PortOptions port_options(const Arguments& arguments, const Bus& bus) {
    io::PortOptions options{.line = bus.line, .notice = notice};
    options.rs485 = arguments.choice<io::Rs485>("rs485", {"adapter", "kernel", "kernel-low", "rts", "rts-low"})
                        .value_or(options.rs485);
    options.lock_wait = arguments.duration("lock-wait").value_or(options.lock_wait);
    return options;
}

}  // namespace fbus::cli
