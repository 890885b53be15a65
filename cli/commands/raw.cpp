#include "jobs/raw.hpp"

#include "base/text.hpp"
#include "jobs/raw_exact.hpp"
#include "options/master_session.hpp"

namespace fbus::cli {
namespace {

int send_exact(const Arguments& arguments, const Bus& bus, Format format) {
    arguments.forbid_with("exact", {"repeat"});
    const Duration gap = arguments.duration("gap").value_or(std::chrono::milliseconds{60});
    const jobs::ExactJob job{bus, join(arguments.all("HEX"), " "), gap, arguments.flag("broadcast")};
    if (arguments.flag("dry-run")) {
        session_options(arguments, bus);  // A bad value is refused in a dry run too
        print(job.listing(), format);
        return 0;
    }
    return with_session(arguments, bus, [&](Session& session) {
        job.run(session.master(), [&](const Results& results) { print(results, format); });
        return 0;
    });
}

int run_raw(Arguments& arguments) {
    const Bus bus = bus_from(arguments);
    const Format format = format_of(arguments);
    arguments.allow_only_if(arguments.flag("exact"), {"gap"}, "--exact");
    if (arguments.flag("exact")) {
        return send_exact(arguments, bus, format);
    }
    const Bytes pdu = parse_hex(join(arguments.all("HEX"), " "));
    const jobs::RawJob job{bus.only_unit(), pdu, {arguments.flag("broadcast"), arguments.flag("repeat")}};
    if (arguments.flag("dry-run")) {
        return dry_run(arguments, bus, [&](RequestList& requests) { requests.add(job.request()); });
    }
    return with_session(arguments, bus, [&](Session& session) {
        job.run(
            session.master(), [&](const master::Answer& answer) { print(job.results(bus, answer), format); },
            [&](ByteView bytes) { print(job.rejected_results(bus, bytes), format); });
        return 0;
    });
}

OptionGroups raw_groups() {
    return {
        {"Request",
         {{"HEX", "HEX", "The function code and its data; the unit and the checksum are added", true},
          format_option(),
          {"--exact", "", "Send HEX once and add nothing, and show all that comes back. A slash in it is a silence"},
          {"--gap", "TIME", "The length of that silence. Default: 60ms"},
          {"--broadcast", "", "Allow unit 0, which every device obeys"},
          {"--repeat", "", "Apply --retries even to a request that may change something"},
          force_option()}},
        bus_options(),
        master_options()};
}

}  // namespace

Command raw_command() {
    return {"raw",
            "Send any function code and data, and decode the answer",
            raw_groups,
            {"fbus raw -p sim: -u 2=saginomiya-lne 03 000D 0002", "fbus raw -p sim: -u 2 08 0000 1234",
             "fbus raw -p sim: --exact 02 03 000D 0002 55FB"},
            run_raw};
}

}  // namespace fbus::cli
