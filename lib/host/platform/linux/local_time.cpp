#include "platform/local_time.hpp"

#include <ctime>

namespace fbus::platform {

Duration utc_offset(WallTime time) {
    using namespace std::chrono;
    const sys_seconds whole = floor<seconds>(time);
    const auto since_1970 = static_cast<std::time_t>(whole.time_since_epoch().count());
    std::tm local{};
    if (localtime_r(&since_1970, &local) == nullptr) {
        return {};
    }
    const sys_days date{year{local.tm_year + 1900} / (local.tm_mon + 1) / local.tm_mday};
    return date + hours{local.tm_hour} + minutes{local.tm_min} + seconds{local.tm_sec} - whole;
}

}  // namespace fbus::platform
