from yure.cli import main

main()
