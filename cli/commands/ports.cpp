#include "options/bus.hpp"

namespace fbus::cli {
namespace {

int run_ports(Arguments& arguments) {
    const Format format = format_of(arguments);
    Rows rows{{"port", "identity", "usb_id", "description", "driver"}};
    for (const io::Adapter& adapter : io::list_adapters()) {
        rows.push_back({adapter.path, adapter.serial_number.empty() ? "" : "usb:" + adapter.serial_number,
                        adapter.usb_id, adapter.description, adapter.driver});
    }
    if (rows.size() == 1) {
        notice("no serial adapter was found; --port sim: needs none");
    }
    if (rows.size() > 1 || !format->is_for_people) {
        print(render::results_of(rows), format);
    }
    return 0;
}

OptionGroups ports_groups() {
    return {{"Output", {format_option()}}};
}

}  // namespace

Command ports_command() {
    return {
        "ports", "List serial adapters, with the identity that --port takes", ports_groups, {"fbus ports"}, run_ports};
}

}  // namespace fbus::cli
