#include "jobs/write.hpp"
#include "options/master_session.hpp"

namespace fbus::cli {
namespace {

int run_run(Arguments& arguments) {
    const Bus bus = bus_from(arguments);
    const Format format = format_of(arguments);
    const std::string text = arguments.text("ACTION").value_or("");
    std::string_view name = text;
    const auto prefix = device::take_unit(name);
    const jobs::ActionJob job{bus, prefix ? *prefix : bus.only_unit(), name};
    if (arguments.flag("dry-run")) {
        return dry_run(arguments, bus, [&](RequestList& requests) { job.list(requests); });
    }
    return with_session(arguments, bus, [&](Session& session) {
        const Progress progress;
        const Results results =
            job.run(session.master(), [&](const std::string& step) { progress.show(job.name() + ": " + step); });
        progress.clear();
        print(results, format);
        return 0;
    });
}

OptionGroups run_groups() {
    return {{"Action", {{"ACTION", "ACTION", "Its name, after any UNIT:"}, format_option(), force_option()}},
            bus_options(),
            master_options()};
}

}  // namespace

Command run_command() {
    return {"run",
            "Carry out a device's procedure; `fbus devices show` lists them",
            run_groups,
            {"fbus run -p sim: -u 4=uf-flowmeter reset_total", "fbus run -u 2=saginomiya-lne ch1.home --dry-run"},
            run_run};
}

}  // namespace fbus::cli
