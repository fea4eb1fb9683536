// Runs each test in a process of its own: ns-3 has global state, and an error ends the process.
#ifndef CS_NS3_HARNESS_H
#define CS_NS3_HARNESS_H

#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <functional>
#include <iostream>
#include <string>

#define CHECK(condition)                                                                           \
    do {                                                                                           \
        if (!(condition)) {                                                                        \
            std::cerr << __FILE__ << ":" << __LINE__ << ": " #condition " is false\n";             \
            _exit(1);                                                                              \
        }                                                                                          \
    } while (false)

inline int failures = 0;

// With a message, the body must abort and print it.
inline void Test(const std::string &name, const std::function<void()> &body,
                 const std::string &message = "")
{
    int ends[2], status;
    CHECK(pipe(ends) == 0);
    pid_t child = fork();
    if (child == 0) {
        const rlimit noCore{0, 0}, noHang{20, 20};
        setrlimit(RLIMIT_CORE, &noCore);
        setrlimit(RLIMIT_CPU, &noHang);
        dup2(ends[1], STDERR_FILENO);
        body();
        exit(0);
    }
    close(ends[1]);
    std::string errors;
    char text[256];
    for (ssize_t size; (size = read(ends[0], text, sizeof text)) > 0;)
        errors.append(text, size);
    close(ends[0]);
    CHECK(waitpid(child, &status, 0) == child);
    bool explained = WTERMSIG(status) == SIGABRT && errors.find(message) != std::string::npos;
    bool passed = message.empty() ? status == 0 : explained;
    failures += !passed;
    std::cout << name << (passed ? ": passed\n" : ": FAILED\n" + errors) << std::flush;
}

#endif
