// Compiles SOURCE, which holds one class, to TARGET. Janino runs this from its source, so a bare Java runtime will do.
// Janino's own command line will not: it reads class files itself, and stumbles over those of Scala's traits.
import java.io.FileOutputStream;
import org.codehaus.janino.SimpleCompiler;

public class Compile {
  public static void main(String[] args) throws Exception {
    SimpleCompiler compiler = new SimpleCompiler();
    compiler.cookFile(args[0]);
    FileOutputStream target = new FileOutputStream(args[1]);
    target.write((byte[]) compiler.getBytecodes().values().iterator().next());
    target.close();
  }
}
