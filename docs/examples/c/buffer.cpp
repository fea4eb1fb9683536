// Store packets, lose a unit, and read them all back. CMakeLists.txt builds it.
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

class PacketBuffer {
public:
    explicit PacketBuffer(const cs_buffer_config &config)
    {
        cs_buffer *created;
        check(cs_buffer_create(&config, &created));
        buffer_.reset(created);
    }

    cs_handle write(std::string_view payload)
    {
        cs_handle handle;
        auto bytes = reinterpret_cast<const uint8_t *>(payload.data());
        check(cs_buffer_write(buffer_.get(), bytes, payload.size(), &handle));
        return handle;
    }

    void request(cs_handle handle, uint64_t tag)
    {
        check(cs_buffer_request(buffer_.get(), handle, tag, false));
    }

    void fail_unit(uint32_t unit) { check(cs_buffer_fail_unit(buffer_.get(), unit)); }

    // A payload lasts only until the next step, so it is handed over at once.
    template <typename Receiver> void drain(Receiver receive)
    {
        while (!cs_buffer_idle(buffer_.get())) {
            const cs_delivery *deliveries;
            size_t count;
            check(cs_buffer_step(buffer_.get(), &deliveries, &count));
            for (size_t i = 0; i < count; i++)
                receive(deliveries[i]);
        }
    }

private:
    std::unique_ptr<cs_buffer, decltype(&cs_buffer_destroy)> buffer_{nullptr, cs_buffer_destroy};
};

void print(const cs_delivery &delivery)
{
    check(delivery.status);
    std::string_view text(reinterpret_cast<const char *>(delivery.payload), delivery.length);
    std::cout << "tag " << delivery.tag << " after " << delivery.latency << " slots: " << text
              << '\n';
}

} // namespace

int main()
{
    cs_buffer_config config = cs_buffer_defaults();
    config.units = 12;
    config.n = 4;
    config.k = 2;
    config.seed = 7;
    PacketBuffer buffer(config);

    std::vector<cs_handle> handles;
    for (int number = 0; number < 24; number++)
        handles.push_back(buffer.write("packet number " + std::to_string(number)));
    buffer.drain(print);

    buffer.fail_unit(3);
    for (size_t tag = 0; tag < handles.size(); tag++)
        buffer.request(handles[tag], tag);
    buffer.drain(print);
}
