/* listener.c - listens on a free loopback port for a minute, and prints its number. */
#include <arpa/inet.h>
#include <sys/socket.h>
#include <unistd.h>

#include "tests/expect.h"

int main(void)
{
    struct sockaddr_in address = {.sin_family = AF_INET};
    address.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
    socklen_t size = sizeof address;
    int listener = socket(AF_INET, SOCK_STREAM, 0);
    EXPECT(bind(listener, (struct sockaddr *)&address, size) == 0 && listen(listener, 64) == 0);
    EXPECT(getsockname(listener, (struct sockaddr *)&address, &size) == 0);
    printf("%d\n", ntohs(address.sin_port));
    fflush(stdout);
    sleep(60);
    return EXIT_SUCCESS;
}
