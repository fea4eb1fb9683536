// Overload a switch with two classes and multicast, lose a unit, and print what leaves.
// CMakeLists.txt builds it.
#include <codedswitch.h>

#include <iostream>
#include <memory>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace {

void check(cs_status status)
{
    if (status != CS_OK)
        throw std::runtime_error(cs_status_message(status));
}

class Switch {
public:
    Switch(const cs_buffer_config &buffer, const cs_switch_config &config)
    {
        cs_switch *created;
        check(cs_switch_create(&buffer, &config, &created));
        switch_.reset(created);
    }

    // False when none of the ports' queues has room.
    bool enqueue(std::string_view payload, const std::vector<uint32_t> &ports,
                 uint32_t traffic_class, uint64_t tag)
    {
        auto bytes = reinterpret_cast<const uint8_t *>(payload.data());
        cs_status status = cs_switch_multicast(switch_.get(), bytes, payload.size(), ports.data(),
                                               ports.size(), traffic_class, tag, nullptr);
        if (status != CS_ERR_FULL)
            check(status);
        return status == CS_OK;
    }

    // A payload lasts only until the next step, so it is handed over at once.
    template <typename Receiver> void step(Receiver receive)
    {
        const cs_departure *departures;
        size_t count;
        check(cs_switch_step(switch_.get(), &departures, &count));
        for (size_t i = 0; i < count; i++)
            receive(departures[i]);
    }

    bool idle() const { return cs_switch_idle(switch_.get()); }
    void fail_unit(uint32_t unit) { check(cs_switch_fail_unit(switch_.get(), unit)); }

    cs_queue_stats stats(uint32_t port, uint32_t traffic_class) const
    {
        cs_queue_stats result;
        check(cs_switch_get_queue_stats(switch_.get(), port, traffic_class, &result));
        return result;
    }

private:
    std::unique_ptr<cs_switch, decltype(&cs_switch_destroy)> switch_{nullptr, cs_switch_destroy};
};

void print(const cs_departure &departure)
{
    check(departure.status);
    std::string_view text(reinterpret_cast<const char *>(departure.payload), departure.length);
    std::cout << "tag " << departure.tag << " left port " << departure.port << " after "
              << departure.latency << " slots: " << text << '\n';
}

} // namespace

int main()
{
    cs_buffer_config buffer = cs_buffer_defaults();
    buffer.units = 12;
    buffer.n = 3;
    buffer.k = 2;
    buffer.cell_bytes = 8;
    buffer.capacity = 32;
    buffer.seed = 7;
    cs_switch_config config = cs_switch_defaults();
    config.ports = 4;
    config.classes = 2;
    config.read_ahead = 2;
    config.alpha = 1.0;
    Switch fabric(buffer, config);

    // Every fourth packet is urgent, and every fifth goes to three ports.
    for (uint32_t number = 0; number < 60; number++) {
        auto ports = number % 5 ? std::vector{number % 3} : std::vector{0u, 2u, 3u};
        std::string payload = "packet number " + std::to_string(number);
        if (!fabric.enqueue(payload, ports, number % 4 != 0, number))
            std::cout << "tag " << number << " refused\n";
        if (number == 30)
            fabric.fail_unit(3);
        if (number % 3 == 2)
            fabric.step(print);
    }
    while (!fabric.idle())
        fabric.step(print);

    for (uint32_t traffic_class = 0; traffic_class < config.classes; traffic_class++) {
        cs_queue_stats stats = fabric.stats(CS_ALL, traffic_class);
        std::cout << "class " << traffic_class << ": " << stats.offered << " offered, "
                  << stats.delivered << " delivered, " << stats.dropped << " dropped, "
                  << stats.peak_cells << " cells at the peak\n";
    }
}
