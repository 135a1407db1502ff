import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.Socket;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.Channels;
import java.nio.channels.SocketChannel;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.Properties;
import javax.net.SocketFactory;

/** For test_clients.py. Arguments: socket, database, connections, look-ups for each. Prints each answer. */
public class JdbcClient {
    public static void main(String[] args) throws SQLException {
        Properties properties = new Properties();
        properties.setProperty("user", "postgres");
        properties.setProperty("sslmode", "disable");
        properties.setProperty("gssEncMode", "disable");
        properties.setProperty("socketFactory", UnixSockets.class.getName());
        properties.setProperty("socketFactoryArg", args[0]);

        int id = 0;
        for (int i = 0; i < Integer.parseInt(args[2]); i++) {
            try (Connection connection = DriverManager.getConnection("jdbc:postgresql:" + args[1], properties);
                 PreparedStatement lookup = connection.prepareStatement("SELECT twice FROM t WHERE id = ?")) {
                for (int j = 0; j < Integer.parseInt(args[3]); j++) {
                    lookup.setInt(1, ++id);
                    try (ResultSet rows = lookup.executeQuery()) {
                        rows.next();
                        System.out.println(rows.getInt(1));
                    }
                }
            }
        }
    }

    /** The driver speaks only TCP by itself, and the test servers listen only on private Unix sockets. */
    public static class UnixSockets extends SocketFactory {
        private final String path;

        public UnixSockets(String path) {
            this.path = path;
        }

        @Override
        public Socket createSocket() throws IOException {
            SocketChannel channel = SocketChannel.open(UnixDomainSocketAddress.of(path));
            return new Socket() {
                @Override public boolean isConnected() { return true; }
                @Override public InputStream getInputStream() { return Channels.newInputStream(channel); }
                @Override public OutputStream getOutputStream() { return Channels.newOutputStream(channel); }
                @Override public void close() throws IOException { channel.close(); super.close(); }
            };
        }

        @Override public Socket createSocket(String host, int port) { throw noTcp(); }
        @Override public Socket createSocket(String host, int port, InetAddress from, int fromPort) { throw noTcp(); }
        @Override public Socket createSocket(InetAddress host, int port) { throw noTcp(); }
        @Override public Socket createSocket(InetAddress host, int port, InetAddress from, int fromPort) { throw noTcp(); }

        private static RuntimeException noTcp() {
            return new UnsupportedOperationException("only Unix sockets");
        }
    }
}
