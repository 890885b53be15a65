#include <fmt/format.h>
#include <filesystem>

#include "base/json.hpp"
#include "base/text.hpp"
#include "device/decoder_file/decoder_file.hpp"
#include "device/export/export.hpp"
#include "device/import/import.hpp"
#include "files/decoders.hpp"
#include "files/input.hpp"
#include "options/bus.hpp"
#include "render/decoder_table.hpp"

namespace fbus::cli {
namespace {

int list_devices(Arguments& arguments) {
    const auto catalog = files::catalog_from_environment(notice);
    Rows rows{{"name", "title", "source"}};
    for (const std::string& name : catalog.names()) {
        try {
            const auto decoder = catalog.load(name);
            rows.push_back({printable(name), decoder->title, printable(decoder->source)});
        } catch (const Error& error) {
            notice(fmt::format("{} is left out: {}", name, error.what()));
        }
    }
    print(render::results_of(rows), format_of(arguments));
    return 0;
}

int show_device(Arguments& arguments) {
    const auto name = arguments.text("DEVICE");
    if (!name) {
        throw Error(Failure::input, "devices show needs a name", "`fbus devices` lists them");
    }
    const auto catalog = files::catalog_from_environment(notice);
    if (arguments.flag("source")) {
        print(catalog.source_of(*name).text);
        return 0;
    }
    print(render::decoder_results(*catalog.load(*name)), format_of(arguments));
    return 0;
}

int check_devices(Arguments& arguments) {
    if (!arguments.has("FILE")) {
        throw Error(Failure::input, "devices check needs a file");
    }
    int code = 0;
    for (const std::string& file : arguments.all("FILE")) {
        try {
            const auto source = files::catalog_from_environment(notice).source_of(
                std::filesystem::exists(file) && !device::is_decoder_path(file) ? "./" + file : file);
            json::Problems problems{file};
            device::check_decoder(source.text, problems);
            problems.raise();
            print(fmt::format("{}: ok\n", printable(file)));
        } catch (const Error& error) {
            code = report(error);
        }
    }
    return code;
}

int import_device(Arguments& arguments) {
    const auto file = arguments.text("MAP");
    if (!file) {
        throw Error(Failure::input, "devices import needs a file");
    }
    device::maps::Settings settings;
    for (const std::string key : {"unit", "table", "base", "radix", "word-order", "scales", "name"}) {
        if (arguments.given_as_flag(key)) {
            arguments.placed(key, [&] { settings.set(key, arguments.text(key).value_or("")); });
        }
    }
    const auto imported = files::import_map_file(*file, settings, notice);
    for (const device::maps::Note& note : imported.notes) {
        notice(note.text);
    }
    notice("imported " + imported.summary());
    print(imported.decoder);
    return 0;
}

std::vector<std::string> export_target_names() {
    std::vector<std::string> names;
    for (const device::maps::ExportTarget* target : device::maps::export_targets()) {
        names.emplace_back(target->name);
    }
    return names;
}

device::maps::ExportLink export_link(const Bus& bus) {
    device::maps::ExportLink link{.unit = bus.only_unit(), .port = "/dev/ttyUSB0", .line = bus.line};
    if (!bus.port_name || bus.is_simulated()) {
        return link;
    }
    const io::PortName& port = *bus.port_name;
    const std::string_view prefix = port.type->prefix;
    if (!prefix.empty() && prefix != "tcp://" && prefix != "rtu+tcp://") {
        throw Error(Failure::input, fmt::format("the other tools cannot open {}", port.text),
                    "give a path, tcp:// or rtu+tcp://");
    }
    link.port = printable(port.place);
    link.tcp_port = port.port;
    link.rtu_over_tcp = prefix == "rtu+tcp://";
    return link;
}

int export_device(Arguments& arguments) {
    const auto name = arguments.text("DEVICE");
    const auto target = arguments.choice<std::size_t>("to", export_target_names());
    if (!name || !target) {
        throw Error(Failure::input, "devices export needs a device and --to",
                    "as in: fbus devices export eastron-sdm120 --to homeassistant");
    }
    const std::uint64_t unit = arguments.number("unit", 1, 255).value_or(1);
    arguments.erase("unit");
    arguments.set("unit", {fmt::format("{}={}", unit, *name)}, "devices export");
    const Bus bus = bus_from(arguments);
    const auto exported =
        export_map(*bus.decoder(bus.only_unit()), *device::maps::export_targets()[*target], export_link(bus));
    std::ranges::for_each(device::assumptions_of(bus.only_unit(), *bus.decoder(bus.only_unit())), notice);
    std::ranges::for_each(exported.notes, notice);
    notice("exported " + counted(exported.points, "point"));
    print(exported.text);
    return 0;
}

OptionGroups devices_list_groups() {
    return {{"Output", {format_option()}}};
}

OptionGroups devices_show_groups() {
    return {{"Output",
             {{"DEVICE", "DEVICE", "A name or a path, with any :KEY=VALUE"},
              format_option(),
              {"--source", "", "Print the decoder's file, to start your own from"}}}};
}

OptionGroups devices_check_groups() {
    return {{"Input", {{"FILE", "FILE", "Decoder files", true}}}};
}

OptionGroups devices_import_groups() {
    return {{"Input",
             {{"MAP", "FILE", "The map; its format is told from its content"},
              {"-u,--unit", "N", "Of several units, take this one. Default: that with the most points"},
              {"--name", "NAME", "The decoder's name. Default: the file's"}}},
            {"Where a table does not say",
             {{"--table", "holding|input|coil|discrete", "The table of the rows that name none"},
              {"--base", "0|1|40000|40001", "The file's number for holding register 0 on the wire"},
              {"--radix", "10|16", "Of addresses with no 0x"},
              {"--scales", "multiply|divide", "What a table's scale such as 10 does to the register"},
              {"--word-order", "abcd|cdab|badc|dcba", "Of values of several registers"}}}};
}

OptionGroups devices_export_groups() {
    OptionGroup link = bus_options();
    std::erase_if(link.options, [](const Option& option) {
        return option.key() == "unit" || option.key() == "bus" || option.key() == "ascii";
    });
    link.options.push_back({"-u,--unit", "N", "The device's unit number. Default: 1"});

    return {{"Output",
             {{"DEVICE", "DEVICE", "A name or a path, with any :KEY=VALUE"},
              {"--to", join(export_target_names(), "|"), "The tool"}}},
            link};
}

}  // namespace

Command devices_command() {
    return {.name = "devices",
            .summary = "List, show, check, import and export decoders",
            .examples = {"fbus devices", "fbus devices show riken-sd3"},
            .subcommands = {
                {"list",
                 "List the decoders, yours and the built-in ones",
                 devices_list_groups,
                 {"fbus devices list"},
                 list_devices},
                {"show",
                 "Print a device's map in both address spellings",
                 devices_show_groups,
                 {"fbus devices show nke-sdd485mb:mode=3"},
                 show_device},
                {"check",
                 "Report each mistake in a decoder file, with its line",
                 devices_check_groups,
                 {"fbus devices show riken-sd3 --source > mine.json && fbus devices check mine.json"},
                 check_devices},
                {"import",
                 "Print a decoder for a register table, or for a map from Home Assistant, ESPHome, ioBroker, "
                 "modpoll, Wiren Board, solarman or Telegraf",
                 devices_import_groups,
                 {"fbus devices import <(printf 'address,name,unit\\n30001,Voltage,0.1V\\n') --name mine > mine.json"},
                 import_device},
                {"export",
                 "Print a device's map for another tool, and list what that cannot express",
                 devices_export_groups,
                 {"fbus devices export eastron-sdm120 --to homeassistant -u 12"},
                 export_device}}};
}

}  // namespace fbus::cli
