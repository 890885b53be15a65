// The options of a command that acts as master.
#pragma once

#include "jobs/results/request_list.hpp"
#include "jobs/session.hpp"
#include "master/read_plan.hpp"
#include "options/views.hpp"

namespace fbus::cli {

using jobs::RequestList;
using jobs::Session;

jobs::SessionOptions session_options(const Arguments& arguments, const Bus& bus);
master::ReadOptions read_options(const Arguments& arguments);
device::AddressBase address_base(const Arguments& arguments);
master::Selector selector_for(const Arguments& arguments, const Bus& bus);

/// "N" for all four tables, or "TABLE=N,...": the text for each table, empty where none is given.
std::array<std::string, 4> per_table(const Arguments& arguments, const std::string& key);
master::PerTable limits_per_table(const Arguments& arguments, const std::string& key, std::uint16_t most);

/// --dry-run: prints the requests that `fill` adds to the list, and returns the exit code.
int dry_run(const Arguments& arguments, const Bus& bus, const std::function<void(RequestList&)>& fill);

/// What to do about a port that cannot be opened at the start.
enum class AbsentPort : std::uint8_t { fail, await, leave_to_the_work };

/// Opens the port, with any trace and recording, and returns the exit code of `work`.
int with_session(const Arguments& arguments, const Bus& bus, const std::function<int(Session&)>& work,
                 AbsentPort absent = AbsentPort::fail);

/// Calls `run` with a bus in which `points` can be looked up. If that takes the chain of a SunSpec device, the port is
/// opened first, as `for_session` says, and stays open for `run`. A dry run then lists only the search for the chain.
int with_points_known(Arguments& arguments, const std::vector<std::string>& points, int (*run)(Arguments&, const Bus&),
                      const std::function<AbsentPort(Arguments&)>& for_session = {});

}  // namespace fbus::cli
